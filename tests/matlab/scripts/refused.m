function refused(identifier, words, work, varargin)
%REFUSED Checks that work(varargin{:}) raises this error, with these words in its message.
  try
    work(varargin{:});
  catch failure
    assert(strcmp(failure.identifier, identifier) && ~isempty(strfind(failure.message, words)), ...
           'wanted %s, but got %s: %s', words, failure.identifier, failure.message);
    return
  end
  error('not refused: %s', words);
end
