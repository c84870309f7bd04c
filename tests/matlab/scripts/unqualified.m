% Octave 7 cannot index what a package's function returns, as in coband.solve(problem).rate_bps.
[solve, draw, evaluate, audit] = deal(@coband.solve, @coband.draw, @coband.evaluate, @coband.audit);
