// The calls into MUMPS, for SparseLu and DistributedLu.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "fermiflux/core/linear_algebra.hpp"

namespace fermiflux {

/// The factors of matrix + i x imaginary_shift x identity. With a shift, values are real and imaginary parts
/// in turn. Failures are std::runtime_error.
class Mumps {
 public:
  /// Ranks that share a matrix. Each gives some of its entries, and the first gives `places`.
  struct Team {
    int communicator = 0;  ///< Fortran's handle.
    int rank = 0;
    int size = 1;
  };

  /// Only prepares, so a rank may fail here alone. A team needs the parallel library.
  static std::unique_ptr<Mumps> make(SparseMatrix matrix, double imaginary_shift, std::vector<int> places,
                                     std::optional<Team> team = std::nullopt);

  Mumps() = default;
  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;

  // In a team, all that follows is collective, and fails on every rank or on none.

  virtual ~Mumps() = default;
  virtual void factorise() = 0;

  /// Without a team: in place.
  virtual void solve(std::vector<double>& values) = 0;

  /// Some values of a vector. Indices count from 1, as in MUMPS.
  struct Share {
    std::vector<int> indices;
    std::vector<double> values;
  };
  /// How many values of the solution MUMPS leaves on this rank. Not collective.
  [[nodiscard]] virtual int solution_count() const = 0;
  /// The shares of `right` add up. `solution` must have room, and gets the same indices each time.
  virtual void solve(Share& right, Share& solution) = 0;
};

}  // namespace fermiflux
