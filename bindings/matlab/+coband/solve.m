function result = solve(problem, varargin)
%COBAND.SOLVE Choose which stations serve which users, and with what beams.
%   RESULT = coband.solve(PROBLEM)
%   RESULT = coband.solve(PROBLEM, NAME, VALUE, ...) or coband.solve(PROBLEM, OPTIONS)
%
%   PROBLEM is a struct with the keys of a problem file, in SI units. With N stations, K users and M antennas:
%     bands               a struct, a struct array or a cell, with for each band:
%       channels          N x K x M, with path loss; or a cell with a K x M matrix for each station
%       convention        'hermitian' (default) if a user receives h'*x, 'transpose' if h.'*x
%       axes              optional: another order, such as {'antenna', 'user', 'station'}
%       bandwidth_hz      1 x 1
%       noise_w           1 x 1, over the whole band
%       power_w           1 x N, or one number for all
%       cluster_size      the most stations that may serve one user
%       architecture      'digital', 'fully_connected' or 'partially_connected'
%       subcarriers, receive_antennas
%                         optional, S and R: channels is then S x N x K x R x M
%     min_rate_bps        optional, 1 x K
%     weights             optional, 1 x K
%     objective           'sum_rate' (default), 'proportional_fair' or 'max_min'
%   docs/formats.md has the other keys. [] leaves an optional one out.
%
%   A struct array or a cell of problems is a trajectory, and so is a problem with 'window' among its axes.
%
%   Options:
%     method              'duality' (default), 'fp-mm', 'fp-bnb', 'exhaustive', 'strongest', 'rzf', 'wmmse', 'mmse'
%     bound               true adds upper_bound_bps, which no allocation exceeds
%     analog              'automatic' (default), 'matched' or 'optimised'
%     time_limit_s        ends each window's solve with its best point so far. Ctrl-C does not stop a solve
%     threads             1 by default
%     beams               false leaves the beams out
%     amortise            how many windows a new station is expected to serve
%     lookahead           how many windows are planned together
%     predicted           a trajectory that lookahead sees in place of the windows to come
%   docs/matlab.md lists the others.
%
%   RESULT has the keys of a result file:
%     status              'solved' or 'min_rate_unmet'
%     sum_rate_bps, objective_bps, handovers, converged, iterations, seconds
%     rate_bps            1 x K
%     users_short         the users below their minimum rate, COUNTED FROM 0
%     bands(b).association  N x K, 1 where the station serves the user
%     bands(b).sinr       1 x K, linear
%     bands(b).analog     N x M x chains; empty or absent on a digital band, whose chains are its antennas
%     bands(b).digital    N x K x chains, in square roots of watts
%   On a wide band with D streams, sinr is S x K x D, digital S x N x K x D x chains, and combiner S x K x D x R.
%   A trajectory has windows(t), each such a result, in place of bands.
%
%   Example:
%     band = struct('channels', 1e-5 * complex(randn(3, 4, 8), randn(3, 4, 8)), 'bandwidth_hz', 1e8, ...
%                   'noise_w', 4e-13, 'power_w', 1, 'cluster_size', 2, 'architecture', 'digital');
%     result = coband.solve(struct('bands', band), 'bound', true);
%
%   See also coband.upper_bound, coband.audit, coband.evaluate, coband.draw.
  if nargin < 1
    error('coband:usage', 'usage: coband.solve(problem, name, value, ...)');
  end
  result = coband.internal.call('solve', coband.internal.plain(problem, 'problem'), coband.internal.options_of(varargin));
end
