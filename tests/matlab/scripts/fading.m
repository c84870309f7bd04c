function channels = fading(varargin)
  channels = 1e-6 * complex(randn(varargin{:}), randn(varargin{:}));
end
