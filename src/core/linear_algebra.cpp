#include "fermiflux/core/linear_algebra.hpp"

#include <dmumps_c.h>
#include <fmt/format.h>
#include <zmumps_c.h>

#include <algorithm>
#include <stdexcept>
#include <type_traits>

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void zgesv_(const int* size, const int* columns, std::complex<double>* matrix,
                       const int* matrix_stride, int* pivots, std::complex<double>* right,
                       const int* right_stride, int* status);
// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dsygv_(const int* kind, const char* job, const char* triangle, const int* size,
                       double* matrix, const int* matrix_stride, double* metric, const int* metric_stride,
                       double* values, double* work, const int* work_size, int* status,
                       std::size_t job_length, std::size_t triangle_length);
// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dsterf_(const int* size, double* diagonal, double* beside, int* status);

namespace fermiflux {
namespace {

/// One instance of sequential MUMPS. Its manual numbers the controls from 1.
template <class Instance, void (*Call)(Instance*)>
class Mumps {
 public:
  Mumps() {
    constexpr int default_communicator = -987654;
    instance_.par = 1;
    instance_.comm_fortran = default_communicator;
    run(start);
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
  }
  ~Mumps() {
    instance_.job = stop;
    Call(&instance_);
  }
  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;

  void factorise(SparseMatrix& matrix, std::size_t entries, std::vector<int>& places) {
    for (std::vector<int>* indices : {&matrix.rows, &matrix.columns, &places}) {
      for (int& index : *indices) ++index;
    }
    instance_.n = matrix.size;
    instance_.nnz = static_cast<MUMPS_INT8>(entries);
    instance_.irn = matrix.rows.data();
    instance_.jcn = matrix.columns.data();
    instance_.a = reinterpret_cast<Scalar*>(matrix.values.data());
    instance_.perm_in = places.data();
    control(column_permutation) = 0;
    control(ordering) = 1;
    run(analyse);
    // Pivoting may need more room than the analysis foresaw.
    for (int attempt = 0; attempt < 4; ++attempt, control(extra_room) *= 3) {
      instance_.job = factor;
      Call(&instance_);
      if (instance_.infog[0] != -8 && instance_.infog[0] != -9) break;
    }
    require_success();
  }

  void solve(std::vector<double>& values) {
    instance_.rhs = reinterpret_cast<Scalar*>(values.data());
    run(substitute);
  }

 private:
  using Scalar = std::remove_pointer_t<decltype(Instance::a)>;
  enum Job { stop = -2, start = -1, analyse = 1, factor = 2, substitute = 3 };
  enum Control { column_permutation = 6, ordering = 7, extra_room = 14 };

  MUMPS_INT& control(int number) { return instance_.icntl[number - 1]; }

  void run(Job job) {
    instance_.job = job;
    Call(&instance_);
    require_success();
  }

  void require_success() const {
    const int status = instance_.infog[0];
    if (status >= 0) return;
    const char* cause = status == -13   ? "memory ran out"
                        : status == -10 ? "its matrix is singular"
                                        : "see MUMPS's manual";
    throw std::runtime_error(fmt::format("the sparse solver failed with status {}: {}", status, cause));
  }

  Instance instance_{};
};

using RealMumps = Mumps<DMUMPS_STRUC_C, dmumps_c>;
using ComplexMumps = Mumps<ZMUMPS_STRUC_C, zmumps_c>;

void make_complex(SparseMatrix& matrix, double imaginary_shift) {
  std::vector<double> pairs(2 * (matrix.values.size() + matrix.size));
  for (std::size_t k = 0; k < matrix.values.size(); ++k) pairs[2 * k] = matrix.values[k];
  for (int i = 0; i < matrix.size - matrix.constraints; ++i) {
    pairs[2 * matrix.rows.size() + 1] = imaginary_shift;
    matrix.rows.push_back(i);
    matrix.columns.push_back(i);
  }
  matrix.values = std::move(pairs);
}

}  // namespace

bool solve_dense(int size, std::vector<std::complex<double>> matrix,
                 std::vector<std::complex<double>>& right) {
  if (size == 0) return true;
  const int columns = static_cast<int>(right.size()) / size;
  std::vector<int> pivots(size);
  int status = 0;
  zgesv_(&size, &columns, matrix.data(), &size, pivots.data(), right.data(), &size, &status);
  return status == 0;
}

std::vector<double> tridiagonal_eigenvalues(std::vector<double> diagonal, std::vector<double> beside) {
  const auto size = static_cast<int>(diagonal.size());
  int status = 0;
  dsterf_(&size, diagonal.data(), beside.data(), &status);
  if (status != 0) throw std::runtime_error("the eigenvalues of a Gauss rule did not converge");
  return diagonal;
}

std::vector<EigenPair> eigenpairs(int size, Matrix3 matrix, Matrix3 metric) {
  constexpr int kind = 1;
  constexpr int stride = 3;
  constexpr int work_size = 8;
  Vector3 values{};
  std::array<double, work_size> work{};
  int status = 0;
  dsygv_(&kind, "V", "U", &size, matrix[0].data(), &stride, metric[0].data(), &stride, values.data(),
         work.data(), &work_size, &status, 1, 1);
  std::vector<EigenPair> pairs(status == 0 ? size : 0);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    pairs[i].value = values[i];
    std::copy_n(matrix[i].begin(), size, pairs[i].vector.begin());
  }
  return pairs;
}

struct SparseLu::Factors {
  std::unique_ptr<RealMumps> real;
  std::unique_ptr<ComplexMumps> complex;
};

SparseLu::SparseLu(SparseMatrix matrix, double imaginary_shift, std::vector<int> places)
    : factors_(std::make_unique<Factors>()) {
  if (imaginary_shift == 0) {
    factors_->real = std::make_unique<RealMumps>();
    factors_->real->factorise(matrix, matrix.rows.size(), places);
  } else {
    make_complex(matrix, imaginary_shift);
    factors_->complex = std::make_unique<ComplexMumps>();
    factors_->complex->factorise(matrix, matrix.rows.size(), places);
  }
}

SparseLu::~SparseLu() = default;

void SparseLu::solve(std::vector<double>& values) {
  if (factors_->real) {
    factors_->real->solve(values);
  } else {
    factors_->complex->solve(values);
  }
}

}  // namespace fermiflux
