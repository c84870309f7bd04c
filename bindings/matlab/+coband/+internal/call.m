function answer = call(task, subject, details)
%CALL Runs a task of the MEX file, and raises its error or its warnings.
  persistent built
  if isempty(built)
    if ~exist(fullfile(fileparts(mfilename('fullpath')), ['coband_mex.' mexext]), 'file')
      error('coband:notBuilt', ...
            'this copy of coband has no MEX file: run bindings/matlab/build, and add the path that it prints');
    end
    built = true;
  end
  reply = coband.internal.coband_mex(task, subject, details);
  if isfield(reply, 'identifier')
    error(reply.identifier, '%s', reply.message);
  end
  for i = 1:numel(reply.warnings)
    warning('coband:doubtfulInput', '%s', reply.warnings(i).message);
  end
  answer = reply.answer;
end
