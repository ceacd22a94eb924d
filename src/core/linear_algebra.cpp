#include "fermiflux/core/linear_algebra.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "fermiflux/core/mumps.hpp"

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
// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void zheev_(const char* job, const char* triangle, const int* size, std::complex<double>* matrix,
                       const int* stride, double* values, std::complex<double>* work, const int* work_size,
                       double* real_work, int* status, std::size_t job_length, std::size_t triangle_length);

namespace fermiflux {
namespace {

/// With the job "V", the matrix gives way to the vectors.
std::vector<double> diagonalise(const char* job, int size, std::vector<std::complex<double>>& matrix) {
  if (size == 1) return {std::exchange(matrix[0], 1).real()};
  const int work_size = 3 * size;
  std::vector<double> values(size), real_work(work_size);
  std::vector<std::complex<double>> work(work_size);
  int status = 0;
  zheev_(job, "U", &size, matrix.data(), &size, values.data(), work.data(), &work_size, real_work.data(),
         &status, 1, 1);
  if (status != 0) throw std::runtime_error("the eigenvalues of a Hamiltonian did not converge");
  return values;
}

}  // namespace

std::vector<double> hermitian_eigenvalues(int size, std::vector<std::complex<double>> matrix) {
  return diagonalise("N", size, matrix);
}

std::pair<double, std::vector<std::complex<double>>> hermitian_eigenpair(
    int size, std::vector<std::complex<double>> matrix, int place) {
  const double value = diagonalise("V", size, matrix)[place];
  const auto column = matrix.begin() + static_cast<std::ptrdiff_t>(place) * size;
  return {value, {column, column + size}};
}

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
  std::unique_ptr<Mumps> mumps;
};

SparseLu::SparseLu(SparseMatrix matrix, double imaginary_shift, std::vector<int> places)
    : factors_(std::make_unique<Factors>()) {
  factors_->mumps = Mumps::make(std::move(matrix), imaginary_shift, std::move(places));
  factors_->mumps->factorise();
}

SparseLu::~SparseLu() = default;

void SparseLu::solve(std::vector<double>& values) { factors_->mumps->solve(values); }

}  // namespace fermiflux
