% Runs dynare's SolvOpt on a function that lives in the calling process. See solvers.py.
1;

function [f, g] = remote(x)
  % SolvOpt asks for a value and later for the gradient at the same point: that is one call.
  persistent last answer;
  if ~isequal(x, last)
    last = x;
    tell("call", x);
    answer = fread(stdin, numel(x) + 1, "double");
  end
  f = answer(1);
  g = answer(2:end);
end

function tell(kind, x)
  printf("\n%s:%s\n", kind, sprintf(" %.17g", x));
  fflush(stdout);
end

warning("off", "all");
addpath(argv(){end});
header = fread(stdin, 4, "double");
options = struct("minimizer_indicator", -1, "TolX", header(2), "TolFun", header(3), ...
                 "SpaceDilation", header(4), "MaxIter", 1e9, "verbosity", 0, ...
                 "TolXConstraint", 1e-8, "LBGradientStep", 1e-11);
tell("end", solvopt(fread(stdin, header(1), "double"), "remote", 1, [], [], options));
