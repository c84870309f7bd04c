unqualified;
H = double(single(fading(3, 4, 2)));
rates = @(varargin) solve(network(varargin{:})).rate_bps;
expected = rates(H);
assert(rates(single(H)), expected);
assert(rates(H, 'power_w', int8([2; 2; 2]), 'cluster_size', uint64(2), 'allowed', sparse(true(3, 4))), expected);
assert(rates(permute(H, [3 2 1]), 'axes', {'antenna', 'user', 'station'}), expected);
assert(rates(permute(H, [3 2 1]), 'axes', char('antenna', 'user', 'station')), expected);
assert(rates(cat(4, 0 * H, H), 'axes', {'station', 'user', 'antenna', 1}), expected);
assert(rates(real(H), 'imaginary', imag(H), 'rf_chains', []), expected);
assert(rates(arrayfun(@(n) sparse(squeeze(H(n, :, :))), 1:3, 'UniformOutput', false)), expected);

allowed = logical([1 0 0 0; 0 1 1 0; 0 0 0 1]);
assert(all(solve(network(H, 'allowed', allowed)).bands.association(~allowed) == 0));

% Bands as a struct array or a cell, and options as pairs or a struct.
bands = [network(H, 'name', 'süd 100%').bands, network(H, 'name', 'b', 'architecture', 'fully_connected').bands];
result = solve(struct('bands', bands), 'method', 'rzf', 'Time-Limit-S', 60);
assert(solve(struct('bands', {num2cell(bands)}), struct('method', 'rzf')).bands, result.bands);
assert({result.method, result.converged, result.bands.name}, {'rzf', true, 'süd 100%', 'b'});
assert(isempty(result.bands(1).analog) && size(result.bands(2).analog, 2) == 2);
assert(~isfield(solve(network(H), 'beams', false).bands, 'digital'));
