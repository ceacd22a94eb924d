// DistributedLu with the entries, the factors and the vectors all spread over the ranks.
#include "fermiflux/core/config.hpp"

#if FERMIFLUX_HAVE_MPI

#include <algorithm>
#include <exception>
#include <new>
#include <numeric>
#include <string>

#include "fermiflux/core/mumps.hpp"
#include "lu_method.hpp"
#include "mpi.hpp"

namespace fermiflux {
namespace {

/// If `work` throws on any rank, all throw RootError with the message of the lowest.
template <class Work>
void fail_together(const Communicator& world, const Work& work) {
  std::string message;
  try {
    work();
  } catch (const std::bad_alloc&) {
    message = "the sparse solver failed: memory ran out";
  } catch (const std::exception& error) {
    message = error.what();
  }
  int speaker = message.empty() ? world.size() : world.rank();
  MPI_Allreduce(MPI_IN_PLACE, &speaker, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (speaker == world.size()) return;
  auto length = static_cast<int>(message.size());
  MPI_Bcast(&length, 1, MPI_INT, speaker, MPI_COMM_WORLD);
  message.resize(length);
  MPI_Bcast(message.data(), length, MPI_CHAR, speaker, MPI_COMM_WORLD);
  throw RootError(message);
}

/// A buffer's part for each rank.
struct Portions {
  std::vector<int> counts, starts;

  Portions() = default;
  explicit Portions(std::vector<int> sizes) : counts(std::move(sizes)), starts(counts.size()) {
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  }
  [[nodiscard]] std::size_t total() const { return starts.back() + counts.back(); }
};

/// Takes a solution from the ranks where MUMPS leaves it to those that want it. Indices count from 1.
class Delivery {
 public:
  /// Collective.
  Delivery(const Communicator& world, int size, const std::vector<int>& held,
           const std::vector<int>& wanted) {
    // For each index its rank, and later its place in `held`.
    std::vector<int> table(static_cast<std::size_t>(size) + 1);
    for (const int index : held) table[index] = world.rank();
    MPI_Allreduce(MPI_IN_PLACE, table.data() + 1, size, MPI_INT, MPI_MAX, MPI_COMM_WORLD);

    std::vector<int> counts(world.size());
    for (const int index : wanted) ++counts[table[index]];
    incoming_ = Portions(counts);
    MPI_Alltoall(incoming_.counts.data(), 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
    outgoing_ = Portions(counts);

    std::vector<int> next = incoming_.starts;
    std::vector<int> requests(wanted.size());
    for (const int index : wanted) {
      arrivals_.push_back(next[table[index]]++);
      requests[arrivals_.back()] = index;
    }
    sent_ = exchange(requests, incoming_, outgoing_, MPI_INT, 1);
    for (std::size_t place = 0; place < held.size(); ++place) table[held[place]] = static_cast<int>(place);
    for (int& index : sent_) index = table[index];
  }

  /// Collective. Each index has so many parts.
  void operator()(const std::vector<double>& held, std::size_t parts, std::vector<double>& wanted) const {
    std::vector<double> buffer(sent_.size() * parts);
    for (std::size_t k = 0; k < sent_.size(); ++k)
      std::copy_n(&held[sent_[k] * parts], parts, &buffer[k * parts]);
    buffer = exchange(buffer, outgoing_, incoming_, parts == 1 ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX, parts);
    for (std::size_t k = 0; k < arrivals_.size(); ++k)
      std::copy_n(&buffer[arrivals_[k] * parts], parts, &wanted[k * parts]);
  }

 private:
  template <class Number>
  static std::vector<Number> exchange(const std::vector<Number>& numbers, const Portions& out,
                                      const Portions& in, MPI_Datatype type, std::size_t parts) {
    std::vector<Number> received(in.total() * parts);
    MPI_Alltoallv(numbers.data(), out.counts.data(), out.starts.data(), type, received.data(),
                  in.counts.data(), in.starts.data(), type, MPI_COMM_WORLD);
    return received;
  }

  Portions outgoing_, incoming_;
  std::vector<int> sent_;      ///< Places in `held`.
  std::vector<int> arrivals_;  ///< For each wanted index, its place among what comes in.
};

/// Freeing factors is collective, so a rank that unwinds, perhaps alone, leaves them here. If the run goes
/// on, every rank has done so, and the next solver frees them. Never destroyed, as MPI ends first.
std::vector<std::unique_ptr<Mumps>>& abandoned_factors() {
  static auto* const list = new std::vector<std::unique_ptr<Mumps>>();
  return *list;
}

class ParallelLu final : public DistributedLu::Method {
 public:
  ParallelLu(const Communicator& world, SparseMatrix matrix, double imaginary_shift, std::vector<int> places,
             std::vector<int> unknowns)
      : world_(world),
        size_(matrix.size),
        parts_(imaginary_shift == 0 ? 1 : 2),
        right_{std::move(unknowns), {}} {
    abandoned_factors().clear();
    for (int& index : right_.indices) ++index;
    fail_together(world, [&] {
      factors_ = Mumps::make(std::move(matrix), imaginary_shift, std::move(places),
                             Mumps::Team{MPI_Comm_c2f(MPI_COMM_WORLD), world.rank(), world.size()});
    });
    fail_together(world, [&] {
      factors_->factorise();
      solution_.indices.resize(factors_->solution_count());
      solution_.values.resize(solution_.indices.size() * parts_);
    });
  }

  ~ParallelLu() override {
    if (std::uncaught_exceptions() > 0 || !ranks::running())
      abandoned_factors().push_back(std::move(factors_));
  }
  ParallelLu(const ParallelLu&) = delete;
  ParallelLu& operator=(const ParallelLu&) = delete;

  void solve(std::vector<double>& values) override {
    right_.values.swap(values);
    try {
      factors_->solve(right_, solution_);
    } catch (const std::runtime_error& error) {
      throw RootError(error.what());
    }
    right_.values.swap(values);
    // Only a solve tells where the solution lies.
    if (!deliver_) deliver_.emplace(world_, size_, solution_.indices, right_.indices);
    (*deliver_)(solution_.values, parts_, values);
  }

 private:
  Communicator world_;
  int size_;
  std::size_t parts_;
  Mumps::Share right_, solution_;
  std::unique_ptr<Mumps> factors_;
  std::optional<Delivery> deliver_;
};

}  // namespace

std::unique_ptr<DistributedLu::Method> make_parallel_lu(const Communicator& world, SparseMatrix matrix,
                                                        double imaginary_shift, std::vector<int> places,
                                                        std::vector<int> unknowns) {
  return std::make_unique<ParallelLu>(world, std::move(matrix), imaginary_shift, std::move(places),
                                      std::move(unknowns));
}

}  // namespace fermiflux

#endif
