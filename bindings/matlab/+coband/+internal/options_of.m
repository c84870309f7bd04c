function options = options_of(given)
%OPTIONS_OF One struct of options, from a cell that holds either such a struct or names and values.
  if isscalar(given) && isstruct(given{1}) && isscalar(given{1})
    options = coband.internal.plain(given{1}, 'options');
    return
  end
  if mod(numel(given), 2) ~= 0
    error('coband:usage', 'options must be pairs of a name and a value, or one struct');
  end
  options = struct();
  for i = 1:2:numel(given)
    name = given{i};
    if isa(name, 'string')
      name = convertStringsToChars(name);
    end
    if ischar(name) && isrow(name)
      name = regexprep(name, '[- ]', '_');
    end
    if ~ischar(name) || ~isrow(name) || ~isvarname(name)
      error('coband:usage', 'option %d must start with a name, such as ''method''', (i + 1) / 2);
    elseif isfield(options, name)
      error('coband:usage', '%s: is given twice', name);
    end
    options.(name) = coband.internal.plain(given{i + 1}, name);
  end
end
