// $Periodic, which format 2 writes as text even in a binary file.
#include <cmath>

#include "contents.hpp"
#include "scanner.hpp"

namespace fermiflux::input::gmsh {
namespace {

/// A 4 x 4 matrix by rows, whose last column holds the translation.
void read_transform(Scanner& in, TaggedLink& link) {
  for (int row = 0; row < 4; ++row) {
    for (int column = 0; column < 4; ++column) {
      const double value = in.real();
      if (!std::isfinite(value)) in.fail("a periodic transform is not finite");
      if (row == 3) continue;
      if (column == 3) link.translation[row] = value;
      if (column < 3 && std::abs(value - (row == column ? 1 : 0)) > period_tolerance) link.turns = true;
    }
  }
}

}  // namespace

void read_periodic(Scanner& in, int version, std::vector<TaggedLink>& links) {
  const bool was_binary = in.is_binary();
  in.set_binary(was_binary && version == 4);
  for (std::int64_t left = in.size(); left > 0; --left) {
    TaggedLink& link = links.emplace_back();
    link.dimension = in.integer();
    link.copy = in.integer();
    link.original = std::abs(in.integer());
    if (version == 4) {
      const std::int64_t count = in.size();
      if (count != 0 && count != 16) in.fail("a periodic transform has neither 0 nor 16 numbers");
      if (count == 16) read_transform(in, link);
    } else if (!in.is_at_number()) {
      if (in.word() != "Affine") in.fail("expected Affine or a count; the file is truncated or damaged");
      read_transform(in, link);
    }
    for (std::int64_t pairs = in.size(); pairs > 0; --pairs) link.nodes.push_back({in.size(), in.size()});
  }
  in.set_binary(was_binary);
}

}  // namespace fermiflux::input::gmsh
