% ralgb5 on the penalty (10), in GNU Octave. This is eldbench's script, not the paper's authors'.
% It loads problem.mat from the current folder and saves answer.mat there.
% A dispatch X is units x periods, so X(:) runs period after period, as in eldbench.
1;

function [f, g] = penalty(x, p)
  X = reshape(x, numel(p.a), []);
  surplus = sum(X, 1) - p.demand';
  rise = X - [p.initial, X(:, 1:end-1)];  % NaN without an initial output: max and > pass it over
  ramp = p.Q2 * ((rise > p.ramp_up) - (-rise > p.ramp_down));
  f = sum(sum((p.a .* X + p.b) .* X + p.c)) + p.Q1 * sum(abs(surplus)) ...
      + p.Q2 * sum(sum(max(0, max(rise - p.ramp_up, -rise - p.ramp_down)))) ...
      + p.Q3 * sum(sum(max(0, max(X - p.p_max, p.p_min - X))));
  G = 2 * p.a .* X + p.b + p.Q1 * sign(surplus) + p.Q3 * ((X > p.p_max) - (X < p.p_min)) + ramp;
  G(:, 1:end-1) -= ramp(:, 2:end);
  g = G(:);
end

function [best_x, k] = minimise(p, clock)
  x = p.x0;
  h = p.h0;
  B = full(eye(numel(x)));
  [best_f, g] = penalty(x, p);
  best_x = x;
  k = 0;
  while k < p.max_iterations && norm(g) >= p.eps_g && toc(clock) < p.time_limit
    k += 1;
    xi = B' * g;
    d = B * (xi / norm(xi));
    steps = travelled = 0;
    do
      x -= h * d;
      travelled += h * norm(d);
      [f, next_g] = penalty(x, p);
      if f < best_f
        best_f = f;
        best_x = x;
      end
      steps += 1;
      if mod(steps, p.n_h) == 0
        h *= p.q2;
      end
      if norm(next_g) < p.eps_g || steps > 500
        return;
      end
    until !(d' * next_g > 0)
    if steps == 1
      h *= p.q1;
    end
    if !(travelled >= p.eps_x)
      return;
    end
    eta = B' * (next_g - g);
    eta /= norm(eta);
    B += ((1 / p.alpha - 1) * (B * eta)) * eta';
    g = next_g;
  end
end

problem = load("problem.mat");
clock = tic;
[x, iterations] = minimise(problem, clock);
seconds = toc(clock);
save("-v6", "answer.mat", "x", "iterations", "seconds");
