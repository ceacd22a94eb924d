#include "fermiflux/core/mumps.hpp"

#include <dmumps_c.h>
#include <fmt/format.h>
#include <zmumps_c.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <type_traits>

#include "fermiflux/core/mumps_library.hpp"

namespace fermiflux {
namespace {

/// The ranks of a team take turns along the diagonal.
void make_complex(SparseMatrix& matrix, double imaginary_shift, const Mumps::Team& team) {
  const std::int64_t shifted = matrix.size - matrix.constraints;
  const auto first = static_cast<int>(shifted * team.rank / team.size);
  const auto last = static_cast<int>(shifted * (team.rank + 1) / team.size);
  std::vector<double> pairs(2 * (matrix.values.size() + last - first));
  for (std::size_t k = 0; k < matrix.values.size(); ++k) pairs[2 * k] = matrix.values[k];
  for (int i = first; i < last; ++i) {
    pairs[2 * matrix.rows.size() + 1] = imaginary_shift;
    matrix.rows.push_back(i);
    matrix.columns.push_back(i);
  }
  matrix.values = std::move(pairs);
}

/// Its manual numbers the controls and the results from 1.
template <class Instance>
class MumpsInstance final : public Mumps {
 public:
  MumpsInstance(SparseMatrix matrix, std::vector<int> places, std::optional<Team> team)
      : call_(reinterpret_cast<Call>(mumps_library::entry(std::is_same_v<Instance, ZMUMPS_STRUC_C>))),
        matrix_(std::move(matrix)),
        places_(std::move(places)),
        is_shared_(team.has_value()) {
    for (std::vector<int>* indices : {&matrix_.rows, &matrix_.columns, &places_}) {
      for (int& index : *indices) ++index;
    }
    instance_.par = 1;
    instance_.comm_fortran = team ? team->communicator : mumps_library::own_communicator();
  }

  ~MumpsInstance() override {
    if (has_started_) attempt(stop);
  }
  MumpsInstance(const MumpsInstance&) = delete;
  MumpsInstance& operator=(const MumpsInstance&) = delete;

  void factorise() override {
    run(start);
    has_started_ = true;
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
    hand_over_matrix();
    control(column_permutation) = 0;
    control(ordering) = 1;
    run(analyse);
    // Pivoting may need more room than the analysis foresaw.
    attempt(factor);
    for (int retry = 0; retry < 3 && lacked_room(); ++retry) {
      control(extra_room) *= 3;
      attempt(factor);
    }
    require_success();
    matrix_ = {};
    places_ = std::vector<int>();
  }

  void solve(std::vector<double>& values) override {
    instance_.rhs = scalars(values);
    run(substitute);
  }

  [[nodiscard]] int solution_count() const override { return instance_.info[22]; }

  void solve(Share& right, Share& solution) override {
    control(right_hand_side_layout) = 10;
    instance_.nloc_rhs = static_cast<MUMPS_INT>(right.indices.size());
    instance_.lrhs_loc = std::max(1, instance_.nloc_rhs);
    instance_.irhs_loc = address(right.indices);
    instance_.rhs_loc = scalars(right.values);
    control(solution_layout) = 1;
    instance_.lsol_loc = std::max(1, solution_count());
    instance_.isol_loc = address(solution.indices);
    instance_.sol_loc = scalars(solution.values);
    run(substitute);
  }

 private:
  using Call = void (*)(Instance*);
  using Scalar = std::remove_pointer_t<decltype(Instance::a)>;
  enum Job { stop = -2, start = -1, analyse = 1, factor = 2, substitute = 3 };
  enum Control {
    column_permutation = 6,
    ordering = 7,
    extra_room = 14,
    matrix_layout = 18,
    right_hand_side_layout = 20,
    solution_layout = 21
  };

  /// MUMPS takes a null pointer for an argument that was forgotten, even on a rank that has nothing.
  template <class Number>
  static Number* address(std::vector<Number>& numbers) {
    numbers.reserve(2);
    return numbers.data();
  }
  static Scalar* scalars(std::vector<double>& values) { return reinterpret_cast<Scalar*>(address(values)); }

  MUMPS_INT& control(int number) { return instance_.icntl[number - 1]; }

  void hand_over_matrix() {
    instance_.n = matrix_.size;
    instance_.perm_in = places_.empty() ? nullptr : places_.data();
    control(matrix_layout) = is_shared_ ? 3 : 0;
    (is_shared_ ? instance_.nnz_loc : instance_.nnz) = static_cast<MUMPS_INT8>(matrix_.rows.size());
    (is_shared_ ? instance_.irn_loc : instance_.irn) = address(matrix_.rows);
    (is_shared_ ? instance_.jcn_loc : instance_.jcn) = address(matrix_.columns);
    (is_shared_ ? instance_.a_loc : instance_.a) = scalars(matrix_.values);
  }

  void attempt(Job job) {
    instance_.job = job;
    call_(&instance_);
  }

  void run(Job job) {
    attempt(job);
    require_success();
  }

  /// For integers, for values, or for messages to send or to receive.
  [[nodiscard]] bool lacked_room() const {
    const int status = instance_.infog[0];
    return status == -8 || status == -9 || status == -17 || status == -20;
  }

  void require_success() const {
    const int status = instance_.infog[0];
    if (status >= 0) return;
    const char* cause = status == -5 || status == -7 || status == -13 ? "memory ran out"
                        : status == -6 || status == -10               ? "its matrix is singular"
                                                                      : "see MUMPS's manual";
    throw std::runtime_error(fmt::format("the sparse solver failed with status {}: {}", status, cause));
  }

  Call call_;
  SparseMatrix matrix_;
  std::vector<int> places_;
  bool is_shared_;
  bool has_started_ = false;
  Instance instance_{};
};

}  // namespace

std::unique_ptr<Mumps> Mumps::make(SparseMatrix matrix, double imaginary_shift, std::vector<int> places,
                                   std::optional<Team> team) {
  if (imaginary_shift == 0)
    return std::make_unique<MumpsInstance<DMUMPS_STRUC_C>>(std::move(matrix), std::move(places), team);
  make_complex(matrix, imaginary_shift, team.value_or(Team{}));
  return std::make_unique<MumpsInstance<ZMUMPS_STRUC_C>>(std::move(matrix), std::move(places), team);
}

}  // namespace fermiflux
