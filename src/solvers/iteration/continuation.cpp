#include "fermiflux/solvers/iteration/continuation.hpp"

namespace fermiflux {

Continuation::Continuation(const VectorSpace& space, const Amplitude& start, std::int64_t first_march,
                           double longest_march)
    : last_stable(space.allocate("last stable iterate")),
      space_(space),
      first_march_(first_march),
      longest_march_(longest_march) {
  space.copy(last_stable, start);
}

void Continuation::advance(const Amplitude& x) {
  space_.copy(last_stable, x);
  reached_ = strength();
  stage_ *= 1.3;
}

bool Continuation::retreat(Amplitude& x) {
  stage_ = (strength() - reached_) / 2;
  if (stage_ <= 1e-3) return false;
  space_.copy(x, last_stable);
  return true;
}

bool Continuation::plan_march() {
  reached_ = 1;
  steps_to_march = march_length = std::max(2 * march_length, first_march_);
  if (static_cast<double>(march_length) <= longest_march_) return true;
  march_length /= 2;
  steps_to_march = 1;
  return false;
}

std::optional<Failure> Continuation::march(Residual& equation, Amplitude& x, Amplitude& residual) {
  constexpr int most_steps_at_once = 100;  // Between two looks at the residual.
  for (int step = 0; step < most_steps_at_once && is_marching(); ++step, --steps_to_march) {
    if (std::optional<Failure> failure = equation.evaluate(last_stable, strength(), residual)) return failure;
    space_.add(last_stable, residual);
  }
  space_.copy(x, last_stable);
  return equation.observe(x, strength(), residual);
}

}  // namespace fermiflux
