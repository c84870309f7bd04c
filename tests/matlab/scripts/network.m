function problem = network(channels, varargin)
%NETWORK A problem of one digital band, with the band's keys that follow.
  band = struct('bandwidth_hz', 1e8, 'noise_w', 1e-12, 'power_w', 2, 'cluster_size', 2, 'architecture', 'digital');
  band.channels = channels;
  for i = 1:2:numel(varargin)
    band.(varargin{i}) = varargin{i + 1};
  end
  problem.bands = band;
end
