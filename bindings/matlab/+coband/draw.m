function problems = draw(scenario, varargin)
%COBAND.DRAW A random network from a scenario.
%   PROBLEM = coband.draw() is the paper's corridor.
%   PROBLEM = coband.draw(SCENARIO, NAME, VALUE, ...)
%
%   SCENARIO is a struct with the keys of a scenario file, and a struct for each of its tables. Positions are
%   count x 2, in metres. docs/scenarios.md lists the keys.
%
%   Options:
%     seed                picks the drop; 1 by default
%     window              draws only this one, COUNTED FROM 0
%     estimate            true gives the channels as an optimiser sees them, after any channel error
%
%   PROBLEM is as for coband.solve, with channels of stations x users x antennas. If users move, it is a
%   1 x windows struct array, from the starting point on.
%
%   Example:
%     problem = coband.draw(struct('users', 8, 'thz', struct('antennas', 256)), 'seed', 3);
%
%   See also coband.solve, coband.evaluate.
  if nargin < 1
    scenario = struct();
  elseif ~isstruct(scenario) || ~isscalar(scenario)
    error('coband:usage', 'usage: coband.draw(scenario, name, value, ...), where the scenario is one struct');
  end
  drawn = coband.internal.call('draw', coband.internal.plain(scenario, 'scenario'), coband.internal.options_of(varargin));
  problems = drawn.problems;
end
