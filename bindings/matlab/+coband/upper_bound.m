function bound = upper_bound(problem, varargin)
%COBAND.UPPER_BOUND Bound the objective, and look for a proof that the minimum rates are out of reach.
%   BOUND = coband.upper_bound(PROBLEM, NAME, VALUE, ...)
%
%   PROBLEM is one window, as for coband.solve. For a trajectory, use coband.solve(..., 'bound', true).
%   The options are analog, threads and time_limit_s, as for coband.solve. A time limit only loosens the bound.
%
%   BOUND has:
%     upper_bound_bps     no allocation's objective is higher, in bit/s
%     proved_infeasible   true if the minimum rates cannot all be met
%     users_in_proof      a row of the users whose minimum rates conflict, COUNTED FROM 0
%     seconds             the time taken
%
%   See also coband.solve.
  if nargin < 1
    error('coband:usage', 'usage: coband.upper_bound(problem, name, value, ...)');
  end
  bound = coband.internal.call('upper_bound', coband.internal.plain(problem, 'problem'), coband.internal.options_of(varargin));
end
