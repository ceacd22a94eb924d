#pragma once

#include <vector>

namespace fermiflux::rays {

/// One cycle of GMRES for A x = b. The caller applies A, so that it can stop after any iteration.
class Gmres {
 public:
  using Vector = std::vector<double>;

  /// `residual` is b - A x at the start.
  explicit Gmres(Vector residual);

  [[nodiscard]] const Vector& direction() const { return basis_.back(); }
  /// Takes A times direction().
  void advance(Vector image);

  [[nodiscard]] int iterations() const { return static_cast<int>(triangle_.size()); }
  [[nodiscard]] double residual() const;
  /// The most that the inverse of A has been seen to magnify a vector.
  [[nodiscard]] double magnification() const { return magnification_; }
  /// What to add to x.
  [[nodiscard]] Vector correction() const;
  [[nodiscard]] double correction_size() const;

 private:
  struct Rotation {
    double cosine, sine;
    void apply(double& first, double& second) const;
  };
  [[nodiscard]] Vector back_substituted(Vector right) const;

  std::vector<Vector> basis_;
  std::vector<Vector> triangle_;  ///< The columns of the rotated Hessenberg matrix.
  std::vector<Rotation> rotations_;
  Vector right_;
  double magnification_ = 1;
};

double inner_product(const std::vector<double>& a, const std::vector<double>& b);

}  // namespace fermiflux::rays
