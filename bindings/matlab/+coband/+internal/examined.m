function report = examined(caller, given)
%EXAMINED The rates and the faults of a result. GIVEN holds the arguments of the function CALLER.
  if numel(given) ~= 2 || ~isstruct(given{2}) || ~isscalar(given{2})
    error('coband:usage', 'usage: coband.%s(problem, result), where the result is one struct', caller);
  end
  report = coband.internal.call('audit', coband.internal.plain(given{1}, 'problem'), coband.internal.plain(given{2}, 'result'));
end
