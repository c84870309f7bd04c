function value = plain(value, place, depth)
%PLAIN The value with only what the MEX file reads: structs, cells, rows of characters, and full arrays of
%   doubles or logicals. PLACE names it in messages.
  if nargin < 3
    depth = 0;
  elseif depth > 32
    refuse(place, 'is nested over the limit of 32 levels');
  end
  if isa(value, 'string')
    value = convertStringsToChars(value);
  elseif ischar(value) && ismatrix(value) && size(value, 1) > 1
    value = cellstr(value);
  end
  if ischar(value)
    if ~ismatrix(value) || any(value(:) == 0)
      refuse(place, 'must be a row of text without a null character');
    end
  elseif isnumeric(value) || islogical(value)
    if issparse(value)
      value = full(value);
    end
    if ~isa(value, 'double') && ~islogical(value)
      value = widened(value);
    end
  elseif ~iscell(value) && ~isstruct(value)
    refuse(place, ['must be numbers, text, a struct or a cell, but is of class ' class(value)]);
  elseif ~isempty(value) && numel(value) ~= length(value)
    refuse(place, ['must be a row or a column, but has the size ' mat2str(size(value))]);
  elseif iscell(value)
    for i = 1:numel(value)
      value{i} = coband.internal.plain(value{i}, sprintf('%s{%d}', place, i), depth + 1);
    end
  else
    value = plain_fields(value, place, depth);
  end
end

function structs = plain_fields(structs, place, depth)
  names = fieldnames(structs);
  for i = 1:numel(structs)
    owner = place;
    if ~isscalar(structs)
      owner = sprintf('%s(%d)', place, i);
    end
    for j = 1:numel(names)
      member = structs(i).(names{j});
      if ~isa(member, 'double') || issparse(member)  % most need nothing, and calls are slow
        structs(i).(names{j}) = coband.internal.plain(member, [owner '.' names{j}], depth + 1);
      end
    end
  end
end

function wide = widened(numbers)
  wide = double(numbers);
  if ~isreal(numbers) && isreal(wide)  % the conversion drops an imaginary part of zeros
    wide = complex(wide);
  end
end

function refuse(place, cause)
  error('coband:badInput', '%s: %s', place, cause);
end
