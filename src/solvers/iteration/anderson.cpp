#include "fermiflux/solvers/iteration/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "fermiflux/core/linear_algebra.hpp"
#include "fermiflux/core/parallel.hpp"

namespace fermiflux {

/// What the kernels share. Each has a team for each row.
struct AndersonData {
  Amplitude x, image;
  PackRows metric;
  Anderson::History corrections, images;
  Array<double> row_sums;
  int sums_per_row = 0;
  int oldest = 0;
  int used = 0;

  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int layer(int age, int part) const {
    return (oldest + age) * x.parts % corrections.extent_int(0) + part;
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Pack correction(int part, int row, int column) const {
    return image.part[part](row, column) - x.part[part](row, column);
  }
  /// The history is read as more streams than a CPU follows by itself.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int to_next_row(int row) const {
    return row + 1 < images.extent_int(1) ? images.extent_int(2) : 0;
  }
  KOKKOS_FORCEINLINE_FUNCTION void store_sum(const Team& team, int row, int index, Pack mine) const {
    const double total = team_sum(team, mine);
    if (team.team_rank() == 0)
      in_one_lane(team, [&] { row_sums(static_cast<std::size_t>(row) * sums_per_row + index) = total; });
  }
};

/// Completes the newest differences. Sums |g|^2 and |g - x|^2, and for each slot its overlaps with g - x and
/// with the newest slot.
struct OverlapKernel {
  static constexpr int sums_per_slot = 4;
  AndersonData data;
  double scale;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = team.league_rank();
    const int columns = data.metric.extent_int(1);
    Pack image_square{}, correction_square{};
    for (int p = 0; p < data.x.parts; ++p) {
      for_columns(team, columns, [&](int c) FERMIFLUX_INLINE_LAMBDA {
        const Pack image = data.metric(0, c) * data.image.part[p](row, c);
        const Pack correction = data.correction(p, row, c);
        image_square += image * image;
        correction_square += data.metric(0, c) * correction * (data.metric(0, c) * correction);
        if (data.used == 0) return;
        const int newest = data.layer(data.used - 1, p);
        data.corrections(newest, row, c) += shorten(scale * data.metric(0, c) * correction);
        data.images(newest, row, c) += shorten(scale * correction);
      });
    }
    data.store_sum(team, row, 0, image_square);
    data.store_sum(team, row, 1, correction_square);
    for (int age = 0; age < data.used; ++age) overlap(team, row, age);
  }

  KOKKOS_FORCEINLINE_FUNCTION void overlap(const Team& team, int row, int age) const {
    const int parts = data.x.parts;
    const int lead = data.to_next_row(row);
    // conj(a) b has the real part a0 b0 + a1 b1, and the imaginary part a0 b1 - a1 b0.
    for (int imaginary = 0; imaginary < parts; ++imaginary) {
      Pack with_correction{}, with_newest{};
      for (int p = 0; p < parts; ++p) {
        const int other = p ^ imaginary;
        const double sign = p > other ? -1 : 1;
        const ShortPack* old = &data.corrections(data.layer(age, p), row, 0);
        const ShortPack* newest = &data.corrections(data.layer(data.used - 1, other), row, 0);
        for_columns(team, data.metric.extent_int(1), [&](int c) FERMIFLUX_INLINE_LAMBDA {
          prefetch(old + c + lead);
          const Pack value = sign * lengthen(old[c]);
          with_correction += value * data.metric(0, c) * data.correction(other, row, c);
          with_newest += value * lengthen(newest[c]);
        });
      }
      data.store_sum(team, row, 2 + sums_per_slot * age + imaginary, with_correction);
      data.store_sum(team, row, 4 + sums_per_slot * age + imaginary, with_newest);
    }
  }
};

/// Writes the next iterate and the start of the next differences, and sums |next - x|^2.
struct MixKernel {
  AndersonData data;
  Amplitude next;
  Array<double> weights;  ///< Real and imaginary parts in turn.
  double scale;

  KOKKOS_FUNCTION void operator()(const Team& team) const {
    const int row = team.league_rank();
    const int columns = data.metric.extent_int(1);
    const int lead = data.to_next_row(row);
    Pack step_square{};
    for (int p = 0; p < data.x.parts; ++p) {
      Pack* shift = &next.part[p](row, 0);
      for_columns(team, columns, [&](int c) { shift[c] = Pack{}; });
      for (int age = 0; age < data.used; ++age) {
        for (int other = 0; other < data.x.parts; ++other) {
          const double weight = (other > p ? -1 : 1) * weights(2 * age + (p ^ other));
          const ShortPack* old = &data.images(data.layer(age, other), row, 0);
          for_columns(team, columns, [&](int c) FERMIFLUX_INLINE_LAMBDA {
            prefetch(old + c + lead);
            shift[c] -= weight * lengthen(old[c]);
          });
        }
      }
      const int pending = data.layer(data.used, p);
      for_columns(team, columns, [&](int c) FERMIFLUX_INLINE_LAMBDA {
        const Pack correction = data.correction(p, row, c);
        const Pack step = data.metric(0, c) * (correction + shift[c]);
        step_square += step * step;
        data.corrections(pending, row, c) = shorten(-scale * data.metric(0, c) * correction);
        data.images(pending, row, c) = shorten(scale * shift[c]);
        shift[c] += data.image.part[p](row, c);
      });
    }
    data.store_sum(team, row, 0, step_square);
  }
};

Anderson::Anderson(const VectorSpace& space, int depth) : space_(space), depth_(depth) {
  // Slots that a quick solve never reaches take up no memory on a host.
  for (History* history : {&corrections_, &images_}) {
    *history = allocate_view<History>("history", static_cast<std::size_t>(depth + 1) * space.parts,
                                      space.rows(), space_.metric.extent(1));
  }
  row_sums_ = Array<double>(
      "row sums", static_cast<std::size_t>(space.rows()) * (2 + OverlapKernel::sums_per_slot * depth));
}

std::vector<double> Anderson::totals(int count) const {
  std::vector<double> by_row(static_cast<std::size_t>(space_.rows()) * count);
  copy_to_host(by_row.data(), row_sums_.data(), by_row.size() * sizeof(double));
  std::vector<double> sums(count);
  for (const int row : space_.row_order) {
    for (int i = 0; i < count; ++i) sums[i] += by_row[static_cast<std::size_t>(row) * count + i];
  }
  space_.world.sum(sums);
  return sums;
}

double Anderson::norm(const Amplitude& x) {
  launch({"norm", space_.rows(), space_.metric.extent_int(1), space_.team_size},
         OverlapKernel{{x, x, space_.metric, corrections_, images_, row_sums_, 2, 0, 0}, 0});
  return std::sqrt(totals(2)[0]);
}

void Anderson::forget() {
  overlaps_.clear();
  oldest_ = 0;
  pending_scale_ = 0;
}

// Eq. (22), in differences of successive iterates.
std::vector<Complex> Anderson::best_weights(const std::vector<Complex>& projections) const {
  const auto used = static_cast<int>(overlaps_.size());
  std::vector<Complex> gram(static_cast<std::size_t>(used) * used);
  for (int j = 0; j < used; ++j) {
    for (int i = 0; i < j; ++i) {
      gram[j * used + i] = overlaps_[j][i];
      gram[i * used + j] = std::conj(overlaps_[j][i]);
    }
    // A little damping keeps the weights bounded when the differences are all but dependent.
    gram[j * used + j] = overlaps_[j][j].real() * (1 + 1e-11) + 1e-100;
  }
  std::vector<Complex> weights = projections;
  if (!solve_dense(used, gram, weights)) weights.assign(used, 0);
  return weights;
}

Anderson::Sizes Anderson::advance(const Amplitude& x, const Amplitude& image, Amplitude& next) {
  if (pending_scale_ != 0) {
    if (static_cast<int>(overlaps_.size()) == depth_) {
      overlaps_.pop_front();
      for (std::deque<Complex>& slot : overlaps_) slot.pop_front();
      oldest_ = (oldest_ + 1) % (depth_ + 1);
    }
    overlaps_.emplace_back();
  }
  const auto used = static_cast<int>(overlaps_.size());
  AndersonData data{x,
                    image,
                    space_.metric,
                    corrections_,
                    images_,
                    row_sums_,
                    2 + OverlapKernel::sums_per_slot * used,
                    oldest_,
                    used};
  const auto over_rows = [&](const char* label) {
    return Launch{label, space_.rows(), space_.metric.extent_int(1), space_.team_size};
  };
  launch(over_rows("overlaps"), OverlapKernel{data, pending_scale_});
  const std::vector<double> sums = totals(data.sums_per_row);
  const auto complex_at = [&](int index) {
    return Complex(sums[index], space_.parts == 2 ? sums[index + 1] : 0);
  };
  std::vector<Complex> projections;
  for (int age = 0; age < used; ++age) {
    projections.push_back(complex_at(2 + OverlapKernel::sums_per_slot * age));
    overlaps_.back().push_back(complex_at(4 + OverlapKernel::sums_per_slot * age));
  }
  std::vector<double> weights;
  for (const Complex& weight : best_weights(projections))
    weights.insert(weights.end(), {weight.real(), weight.imag()});

  Sizes sizes{std::sqrt(sums[0]), std::sqrt(sums[1]), 0};
  pending_scale_ = sizes.correction > 0 ? 1 / sizes.correction : 1;
  data.sums_per_row = 1;
  launch(over_rows("mix"), MixKernel{data, next, to_device("weights", weights), pending_scale_});
  sizes.step = std::sqrt(totals(1)[0]);
  return sizes;
}

}  // namespace fermiflux
