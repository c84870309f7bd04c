"""The calls of docs/python.md. It writes its files into the current folder."""

import coband

scenario = coband.Scenario(users=6, thz={"antennas": 128})
problem = scenario.draw(seed=1)
found = coband.solve(problem, bound=True)
print(found.sum_rate_bps, found.upper_bound_bps, found.bands[0].association)
print(coband.solve(problem.replace(objective="max_min")).rate_bps)
print(coband.audit(problem, coband.solve(problem, "wmmse")))

labels = coband.solve_many([scenario.draw(seed) for seed in range(20)], beams=False, progress=True)

road = coband.Scenario(users=6, motion={"window_count": 10, "blockage_persistence": 0.9})
windows = [road.draw(1, t) for t in range(road.windows)]
planned = coband.solve(windows, lookahead=4)
tracker = coband.Tracker(amortise=4)
for window, ahead in zip(windows, planned.windows, strict=True):
    print(tracker.next(window).handovers, ahead.handovers)

coband.save(problem, "problem.json")
coband.save(found, "result.npz")
print(coband.evaluate(coband.load_problem("problem.json"), coband.load_result("result.npz")))
