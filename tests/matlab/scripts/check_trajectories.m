unqualified;
H = fading(3, 4, 2, 5);
keys = {'handover_cost', 0.3, 'cluster_size', 1};
for t = 1:5
  drive(t) = network(H(:, :, :, t), keys{:});
end
result = solve(drive, 'lookahead', 3, 'bound', true);
assert(size(result.windows), [1 5]);
assert(result.sum_rate_bps, mean([result.windows(2:end).sum_rate_bps]), -1e-12);
assert(result.upper_bound_bps >= result.objective_bps);
served = arrayfun(@(window) window.bands.association, result.windows, 'UniformOutput', false);
assert(result.handovers, nnz(diff(cat(3, served{:}), 1, 3) > 0));
assert(isempty(audit(drive, result)));
assert(evaluate(drive, result).rate_bps, result.rate_bps, -1e-9);

whole = network(H, keys{:}, 'axes', {'station', 'user', 'antenna', 'window'});
assert(solve(whole, 'lookahead', 3).rate_bps, result.rate_bps);
assert(solve(num2cell(drive), 'lookahead', 3, 'predicted', whole).rate_bps, result.rate_bps);
refused('coband:badInput', 'as many windows', @coband.solve, drive, 'lookahead', 3, 'predicted', drive(1:2));
refused('coband:badInput', 'one window', @coband.upper_bound, drive);
drive(4).bands.noise_w = -1;
refused('coband:badInput', 'problems[3]: bands', @coband.solve, drive);
