unqualified;
% A lone user gets matched beams at full power, whose amplitudes add over the stations.
rate = @(amplitude) 1e8 * log2(1 + 2 * amplitude^2 / 1e-12);
for shape = {[1 1 1], [1 1 4], [2 1 1], [2 1 4]}
  H = fading(shape{1});
  problem = network(H);
  result = solve(problem, 'bound', true);
  best = rate(sum(sqrt(sum(abs(H).^2, 3))));
  assert(result.sum_rate_bps, best, -1e-4);
  assert(result.upper_bound_bps >= best * (1 - 1e-9) && result.upper_bound_bps < 1.02 * best);
  assert(size(result.bands.digital), size(H));
  assert(isempty(audit(problem, result)));
end

% The beams give the reported SINR, under either convention.
H = fading(2, 3, 4);
for convention = {'hermitian', 'transpose'; conj(H), H}
  result = solve(network(H, 'convention', convention{1}));
  gains = abs(reshape(permute(convention{2}, [2 1 3]), 3, []) * reshape(permute(result.bands.digital, [1 3 2]), [], 3)).^2;
  assert(result.bands.sinr, (diag(gains) ./ (sum(gains, 2) - diag(gains) + 1e-12))', 1e-6);
end

% Stations of different sizes.
stations = {fading(1, 2), fading(1, 5)};
result = solve(network(stations));
assert(result.sum_rate_bps, rate(norm(stations{1}) + norm(stations{2})), -1e-4);
assert(size(result.bands.digital), [2 1 5]);
assert(all(result.bands.digital(1, 1, 3:5) == 0));

% A wide band fills water over its subcarriers and the singular values of each.
H = 3 * fading(3, 1, 1, 2, 4);
problem = network(H, 'subcarriers', 3, 'receive_antennas', 2, 'streams', 2, 'cluster_size', 1);
result = solve(problem);
floors = cell2mat(arrayfun(@(s) 1e-12 / 3 ./ svd(squeeze(H(s, 1, 1, :, :))).^2, (1:3)', 'UniformOutput', false));
level = fzero(@(level) sum(max(level - floors, 0)) - 2, [0 100]);
assert(result.sum_rate_bps, 1e8 / 3 * sum(log2(max(level ./ floors, 1))), -1e-3);
assert({size(result.bands.digital), size(result.bands.combiner), size(result.bands.sinr)}, ...
       {[3 1 1 2 4], [3 1 2 2], [3 1 2]});
assert(evaluate(problem, result).rate_bps, result.rate_bps, -1e-9);
