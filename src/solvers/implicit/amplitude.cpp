#include "fermiflux/solvers/implicit/amplitude.hpp"

namespace fermiflux {

struct CombineKernel {
  PackRows to, first, second;
  double a, b;

  KOKKOS_FUNCTION void operator()(std::int64_t i) const {
    to.data()[i] = a * first.data()[i] + b * second.data()[i];
  }
};

Amplitude allocate_amplitude(const std::string& label, int parts, int rows, const PhaseSpace& space) {
  Amplitude amplitude;
  amplitude.parts = parts;
  for (int p = 0; p < parts; ++p) amplitude.part[p] = allocate_rows(label, rows, space.row_length);
  return amplitude;
}

void combine(const PackRows& to, double a, const PackRows& first, double b, const PackRows& second,
             int rows) {
  launch_over("combine", std::int64_t{rows} * to.extent_int(1), CombineKernel{to, first, second, a, b});
}

void combine(const Amplitude& to, double a, const Amplitude& first, double b, const Amplitude& second,
             int rows) {
  for (int p = 0; p < to.parts; ++p) combine(to.part[p], a, first.part[p], b, second.part[p], rows);
}

PackRows rows_from_tables(const std::string& label, const PhaseSpace& space,
                          const std::vector<std::vector<double>>& tables) {
  const std::size_t length = static_cast<std::size_t>(space.row_length) * backend::pack_width;
  std::vector<double> values(tables.size() * length);
  for (std::size_t row = 0; row < tables.size(); ++row) {
    auto value = tables[row].begin();
    for (int e = 0; e < space.energies; ++e) {
      for (int d = 0; d < space.directions; ++d) values[row * length + space.offset(d, e)] = *value++;
    }
  }
  PackRows rows = allocate_rows(label, tables.size(), space.row_length);
  copy_to_device(rows.data(), values.data(), values.size() * sizeof(double));
  return rows;
}

}  // namespace fermiflux
