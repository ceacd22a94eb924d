#pragma once

#include <array>

#include "fermiflux/core/vector3.hpp"

namespace fermiflux {

/// By rows.
using Matrix3 = std::array<Vector3, 3>;

inline constexpr Matrix3 identity3{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

inline Vector3 operator*(const Matrix3& m, const Vector3& a) {
  return {dot(m[0], a), dot(m[1], a), dot(m[2], a)};
}

/// The rows, summed with these factors.
inline Vector3 operator*(const Vector3& factors, const Matrix3& m) {
  return factors[0] * m[0] + factors[1] * m[1] + factors[2] * m[2];
}

inline void add_product(Matrix3& sum, double factor, const Vector3& a, const Vector3& b) {
  for (int row = 0; row < 3; ++row) sum[row] = sum[row] + factor * a[row] * b;
}

inline double trace(const Matrix3& m) { return m[0][0] + m[1][1] + m[2][2]; }

inline double determinant(const Matrix3& m) { return dot(m[0], cross(m[1], m[2])); }

/// The rows d with d[i] . m[j] = 1 if i = j, and else 0. For a symmetric matrix that is its inverse.
inline Matrix3 dual_basis(const Matrix3& m) {
  const double scale = 1 / determinant(m);
  return {scale * cross(m[1], m[2]), scale * cross(m[2], m[0]), scale * cross(m[0], m[1])};
}

/// Of a symmetric matrix. An axis along which it is 0 counts as having 1 on the diagonal.
inline Matrix3 inverse_where_defined(Matrix3 m) {
  for (int axis = 0; axis < 3; ++axis) m[axis][axis] = m[axis][axis] == 0 ? 1 : m[axis][axis];
  return dual_basis(m);
}

inline Matrix3 reflection_in(const Vector3& normal) {
  Matrix3 reflection = identity3;
  add_product(reflection, -2, normal, normal);
  return reflection;
}

}  // namespace fermiflux
