#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <vector>

#include "fermiflux/core/mumps_library.hpp"
#include "fermiflux/runtime/distributed_lu.hpp"
#include "support/catch.hpp"

namespace fermiflux {
namespace {

/// Convection and diffusion on a square, bordered by one constraint that has nothing on its diagonal.
SparseMatrix bordered_square(int side) {
  SparseMatrix matrix;
  matrix.size = side * side + 1;
  matrix.constraints = 1;
  const auto add = [&](int row, int column, double value) {
    matrix.rows.push_back(row);
    matrix.columns.push_back(column);
    matrix.values.push_back(value);
  };
  for (int i = 0; i < side * side; ++i) {
    // In two terms, which go to different ranks.
    add(i, i, 3);
    add(i, i, 1.5);
    if (i % side > 0) add(i, i - 1, -1.4);
    if (i % side < side - 1) add(i, i + 1, -0.6);
    if (i >= side) add(i, i - side, -1);
    if (i < side * (side - 1)) add(i, i + side, -1);
    if (i >= side) continue;
    add(i, side * side, 1);
    add(side * side, i, 2);
  }
  return matrix;
}

/// The entries are dealt out to all ranks but `idle`.
SparseMatrix share_of_entries(const SparseMatrix& whole, const Communicator& world, int idle) {
  SparseMatrix share{whole.size, whole.constraints, {}, {}, {}};
  for (std::size_t k = 0; k < whole.values.size(); ++k) {
    const int rank = static_cast<int>(k % world.size());
    if ((rank == idle ? (rank + 1) % world.size() : rank) != world.rank()) continue;
    share.rows.push_back(whole.rows[k]);
    share.columns.push_back(whole.columns[k]);
    share.values.push_back(whole.values[k]);
  }
  return share;
}

/// Overlapping runs, in descending order, and the constraint. Some unknowns belong to no rank.
std::vector<int> unknowns_of(int rank, int ranks, int size, int idle) {
  if (rank == idle) return {};
  std::vector<int> unknowns{size - 1};
  for (int i = std::min(size - 2, (rank + 1) * size / ranks + 7); i > rank * size / ranks; --i)
    unknowns.push_back(i);
  return unknowns;
}

std::vector<int> places_on_root(const Communicator& world, int size) {
  std::vector<int> places(world.is_root() ? size : 0);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

/// Two solves with the same factors, against LAPACK's.
void check_against_dense_solve(const Communicator& world, double shift, int idle,
                               DistributedLu::Factors where = DistributedLu::Factors::shared) {
  using Number = std::complex<double>;
  const SparseMatrix whole = bordered_square(12);
  const std::size_t size = whole.size;
  std::vector<Number> dense(size * size);
  for (std::size_t k = 0; k < whole.values.size(); ++k)
    dense[whole.columns[k] * size + whole.rows[k]] += whole.values[k];
  for (std::size_t i = 0; i + 1 < size; ++i) dense[i * size + i] += Number(0, shift);

  const std::vector<int> mine = unknowns_of(world.rank(), world.size(), whole.size, idle);
  DistributedLu factors(world, share_of_entries(whole, world, idle), shift, places_on_root(world, whole.size),
                        mine, where);
  const std::size_t parts = shift == 0 ? 1 : 2;
  for (const int round : {1, 2}) {
    std::vector<Number> expected(size);
    std::vector<double> values;
    for (int rank = 0; rank < world.size(); ++rank) {
      for (const int i : unknowns_of(rank, world.size(), whole.size, idle)) {
        const Number term(std::sin(round * i + rank), parts == 2 ? std::cos(i - round * rank) : 0);
        expected[i] += term;
        if (rank != world.rank()) continue;
        values.push_back(term.real());
        if (parts == 2) values.push_back(term.imag());
      }
    }
    REQUIRE(solve_dense(whole.size, dense, expected));
    factors.solve(values);
    REQUIRE(values.size() == mine.size() * parts);
    double error = 0;
    for (std::size_t k = 0; k < mine.size(); ++k)
      error +=
          std::abs(Number(values[k * parts], parts == 2 ? values[k * parts + 1] : 0) - expected[mine[k]]);
    CHECK(error < 1e-11);
  }
}

}  // namespace

TEST_CASE("Factors of a matrix that the ranks share give the dense solution", "[lu]") {
  CHECK(mumps_library::is_parallel() == DistributedLu::shares_factors());
  for (const double shift : {0.0, 0.7}) {
    for (const int idle : {-1, 0, 2}) {
      INFO("shift " << shift << ", rank with nothing " << idle);
      check_against_dense_solve(Communicator::world(), shift, idle);
      check_against_dense_solve(Communicator::world(), shift, idle, DistributedLu::Factors::on_root);
    }
    check_against_dense_solve(Communicator::self(), shift, -1);
  }
}

TEST_CASE("A singular matrix fails on every rank, and the next one is solved", "[lu]") {
  const Communicator world = Communicator::world();
  SparseMatrix whole = bordered_square(12);
  for (std::size_t k = 0; k < whole.values.size(); ++k) {
    if (whole.rows[k] == whole.size - 1) whole.values[k] = 0;
  }
  for (const double shift : {0.0, 0.7}) {
    std::string message;
    try {
      const DistributedLu factors(world, share_of_entries(whole, world, -1), shift,
                                  places_on_root(world, whole.size), {});
    } catch (const RootError& error) {
      message = error.what();
    }
    CHECK(message.find("singular") != std::string::npos);
  }
  check_against_dense_solve(world, 0, -1);
}

TEST_CASE("A rank that unwinds does not wait for the others to free their factors", "[lu]") {
  const Communicator world = Communicator::world();
  const SparseMatrix whole = bordered_square(12);
  // Rank 1 has caught its exception before the others throw theirs.
  const auto fail = [&] {
    const DistributedLu factors(world, share_of_entries(whole, world, -1), 0,
                                places_on_root(world, whole.size), {});
    if (world.rank() != 1) world.barrier();
    throw std::domain_error("planted");
  };
  CHECK_THROWS_AS(fail(), std::domain_error);
  if (world.rank() == 1) world.barrier();
  check_against_dense_solve(world, 0, -1);
}

}  // namespace fermiflux
