function rates = evaluate(varargin)
%COBAND.EVALUATE The rates that a result's beams deliver, on channels that they need not have been made for.
%   RATES = coband.evaluate(PROBLEM, RESULT)
%
%   PROBLEM and RESULT are as for coband.audit. RATES has those fields of a result that follow from its beams:
%   status, sum_rate_bps, objective_bps, rate_bps (1 x users, in bit/s), users_short (COUNTED FROM 0), handovers,
%   and bands(b).sinr (linear) or, for a trajectory, windows(t).
%
%   See also coband.audit, coband.solve, coband.draw.
  rates = rmfield(coband.internal.examined('evaluate', varargin), 'faults');
end
