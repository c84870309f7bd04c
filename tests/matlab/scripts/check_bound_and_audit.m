unqualified;
problem = network(fading(2, 3, 4));
result = solve(problem);
bound = coband.upper_bound(problem);
assert(bound.upper_bound_bps >= result.sum_rate_bps && ~bound.proved_infeasible);
assert(isempty({audit(problem, result).constraint}));

result.bands.digital(2, :, :) *= 2;
fault = audit(problem, result);
assert({fault.constraint, fault.band, fault.station, fault.user}, {'power_budget', 0, 1, -1});

% Users count from 0.
problem.min_rate_bps = [0 0 1e11];
result = solve(problem);
assert({result.status, result.users_short}, {'min_rate_unmet', 2});
bound = coband.upper_bound(problem);
assert({bound.proved_infeasible, bound.users_in_proof}, {true, 2});
