unqualified;
assert(size(draw().bands(1).channels), [5 12 504]);
assert(size(draw(struct('user_positions_m', [100 120])).bands(2).channels), [5 1 84]);

scenario = struct('users', 3, 'estimation_error', 1e-3, 'motion', struct('speed_m_per_s', 30, 'window_count', 2));
drive = draw(scenario, 'seed', 4);
assert(size(drive), [1 3]);
assert(draw(scenario, 'seed', 4, 'window', 2), drive(3));
assert(~isequal(draw(scenario, 'seed', 5, 'window', 2), drive(3)));
estimate = draw(scenario, 'seed', 4, 'window', 0, 'estimate', true);
assert(evaluate(drive(1), solve(estimate)).sum_rate_bps < solve(drive(1)).sum_rate_bps);
refused('coband:badInput', 'users', @coband.draw, struct('usres', 3));
refused('coband:badInput', 'window', @coband.draw, struct(), 'window', -1);
