#include <fmt/format.h>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/io/text_file.hpp"
#include "numbers.hpp"

namespace fermiflux::input {

std::shared_ptr<const BandFile> read_contour(const BandRequest& request) {
  constexpr std::size_t largest_file = std::size_t{4} << 20U, most_points = 20000;
  const TableFile table{request.path, read_text_file(request.path, largest_file), request.units};
  return remembered(request, {table.text}, [&] {
    const ContourColumns columns = read_contour_columns(table);
    if (columns.rows.size() > most_points)
      table.fail(columns.rows[most_points].line, fmt::format("a contour has at most {} points", most_points));
    std::vector<ContourPoint> points;
    Checksum sum;
    for (const auto& [values, line] : columns.rows) {
      if (!(values[2] > 0 && norm(values) < 1e30))
        table.fail(line, "the wave vector must be finite, and the speed above 0 and finite");
      points.push_back({{values[0], values[1], 0}, values[2]});
      for (const double value : values) sum.add(value);
    }
    std::shared_ptr<BandFile> file;
    try {
      file = make_contour(points, request.carrier);
    } catch (const InputError& error) {
      throw InputError("", request.path + ": " + error.what());
    }
    file->origin.checksum = sum.value();
    file->origin.reading = fmt::format("{} points; {}", points.size(), columns.reading);
    return file;
  });
}

}  // namespace fermiflux::input
