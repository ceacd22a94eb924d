#include "fermiflux/runtime/distributed_lu.hpp"

#include <optional>

#include "fermiflux/core/config.hpp"
#include "fermiflux/core/mumps_library.hpp"
#include "lu_method.hpp"

namespace fermiflux {
namespace {

/// Every rank's indices on rank 0.
std::vector<int> gather_indices(const Communicator& world, std::vector<int> indices) {
  if (world.size() == 1) return indices;
  const std::vector<double> all = world.gather({indices.begin(), indices.end()});
  return {all.begin(), all.end()};
}

/// Rank 0 factorises and solves for all.
class GatheredLu final : public DistributedLu::Method {
 public:
  GatheredLu(const Communicator& world, SparseMatrix matrix, double imaginary_shift, std::vector<int> places,
             std::vector<int> unknowns)
      : world_(world),
        size_(matrix.size),
        parts_(imaginary_shift == 0 ? 1 : 2),
        unknowns_(gather_indices(world, std::move(unknowns))) {
    matrix.rows = gather_indices(world, std::move(matrix.rows));
    matrix.columns = gather_indices(world, std::move(matrix.columns));
    if (world.size() > 1) matrix.values = world.gather(matrix.values);
    world.on_root([&] { factors_.emplace(std::move(matrix), imaginary_shift, std::move(places)); });
  }

  void solve(std::vector<double>& values) override {
    const std::size_t count = values.size();
    if (world_.size() > 1) values = world_.gather(values);
    world_.on_root([&] {
      std::vector<double> whole(size_ * parts_);
      for (std::size_t k = 0; k < unknowns_.size(); ++k) {
        for (std::size_t p = 0; p < parts_; ++p) whole[unknowns_[k] * parts_ + p] += values[k * parts_ + p];
      }
      factors_->solve(whole);
      for (std::size_t k = 0; k < unknowns_.size(); ++k) {
        for (std::size_t p = 0; p < parts_; ++p) values[k * parts_ + p] = whole[unknowns_[k] * parts_ + p];
      }
    });
    if (world_.size() > 1) values = world_.scatter(values, count);
  }

 private:
  Communicator world_;
  std::size_t size_, parts_;
  std::vector<int> unknowns_;  ///< Those of all ranks in turn.
  std::optional<SparseLu> factors_;
};

}  // namespace

DistributedLu::DistributedLu(const Communicator& world, SparseMatrix matrix, double imaginary_shift,
                             std::vector<int> places, std::vector<int> unknowns,
                             [[maybe_unused]] Factors where) {
#if FERMIFLUX_HAVE_MPI
  if (where == Factors::shared && world.size() > 1 && mumps_library::is_parallel()) {
    method_ =
        make_parallel_lu(world, std::move(matrix), imaginary_shift, std::move(places), std::move(unknowns));
    return;
  }
#endif
  method_ = std::make_unique<GatheredLu>(world, std::move(matrix), imaginary_shift, std::move(places),
                                         std::move(unknowns));
}

bool DistributedLu::shares_factors() { return mumps_library::has_parallel(); }

DistributedLu::~DistributedLu() = default;

void DistributedLu::solve(std::vector<double>& values) { method_->solve(values); }

}  // namespace fermiflux
