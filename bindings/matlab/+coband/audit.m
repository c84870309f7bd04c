function faults = audit(varargin)
%COBAND.AUDIT Every constraint that a result breaks, with a relative slack of 1e-6.
%   FAULTS = coband.audit(PROBLEM, RESULT)
%
%   PROBLEM is as for coband.solve. RESULT may be your own: it needs only bands(b).association (stations x users),
%   bands(b).digital (stations x users x chains, in square roots of watts), analog on a hybrid band and combiner
%   on a wide one. For a trajectory it has these under windows(t).
%
%   FAULTS is a struct array, empty if all is well, with:
%     constraint          such as 'power_budget', 'cluster_size' or 'min_rate'
%     window, band, station, user
%                         where it is, COUNTED FROM 0; -1 if that does not apply
%     message             the same in words
%
%   See also coband.evaluate, coband.solve.
  report = coband.internal.examined('audit', varargin);
  faults = report.faults;
  if isempty(faults)
    faults = struct('constraint', cell(1, 0), 'window', [], 'band', [], 'station', [], 'user', [], 'message', []);
  end
end
