#pragma once

#include "fermiflux/runtime/distributed_lu.hpp"

namespace fermiflux {

class DistributedLu::Method {
 public:
  Method() = default;
  virtual ~Method() = default;
  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;

  virtual void solve(std::vector<double>& values) = 0;
};

/// With parallel MUMPS. Only a build with MPI has it.
std::unique_ptr<DistributedLu::Method> make_parallel_lu(const Communicator& world, SparseMatrix matrix,
                                                        double imaginary_shift, std::vector<int> places,
                                                        std::vector<int> unknowns);

}  // namespace fermiflux
