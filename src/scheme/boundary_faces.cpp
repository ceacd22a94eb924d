#include "fermiflux/scheme/boundary_faces.hpp"

#include <cmath>
#include <map>
#include <utility>

namespace fermiflux {
namespace {

using Directions = std::vector<Direction<double>>;

/// Between the weights of the density and, for a stiffness of 1, those of the flux through the face.
std::vector<AngularWeights> closure_weights(const Directions& directions, const Vector3& normal,
                                            double stiffness) {
  const auto cosine = [&](const Direction<double>& at) { return std::abs(dot(unit_vector(at), normal)); };
  double mean_cosine = 0;
  for (const Direction<double>& direction : directions) mean_cosine += direction.weight * cosine(direction);
  std::vector<AngularWeights> weights;
  for (const Direction<double>& at : directions) {
    const double weight = at.weight * (1 - stiffness + stiffness * cosine(at) / mean_cosine);
    weights.push_back({{weight, weight * at.s[0], weight * at.s[1], weight * at.s[2]}});
  }
  return weights;
}

/// An outgoing direction counts in a face's moments for itself, and for all that it is reflected into.
std::vector<AngularWeights> reflected_weights(const std::vector<AngularWeights>& full,
                                              const Reflection& reflection) {
  std::vector<AngularWeights> weights(full.size());
  for (int j = 0; j < 4; ++j) {
    for (std::size_t d = 0; d < full.size(); ++d) {
      const double own = full[d].of[j];
      if (reflection.outgoing[d]) weights[d].of[j] += own;
      for (const MirrorTerm& term : reflection.mirror[d]) weights[term.from].of[j] += term.weight * own;
    }
    for (const ScatteringMode& mode : reflection.modes) {
      double spread = 0;
      for (std::size_t d = 0; d < full.size(); ++d) spread += mode.shape[d] * full[d].of[j];
      for (std::size_t d = 0; d < full.size(); ++d) weights[d].of[j] += mode.probe[d] * spread;
    }
  }
  return weights;
}

class RuleBook {
 public:
  RuleBook(const Case& problem, const Directions& directions, double stiffness)
      : problem_(problem), directions_(directions), stiffness_(stiffness) {}

  int rule_for(const Face& face) {
    // The faces of a straight wall differ by rounding, yet should share a few rules.
    constexpr int bits = 44;
    Vector3 normal = face.normal;
    for (double& component : normal) component = std::ldexp(std::round(std::ldexp(component, bits)), -bits);
    const auto [entry, is_new] = known_.try_emplace({face.boundary, normal}, static_cast<int>(rules_.size()));
    if (is_new) add(face.boundary, normal);
    return entry->second;
  }

  void upload(BoundaryFaces& faces) const {
    faces.rules = to_device("boundary rules", rules_);
    faces.directions = pack_records("boundary directions", tests_, {}, backend::group_width);
    faces.weights = to_device("boundary weights", weights_);
    faces.mirror_starts = to_device("mirror starts", mirror_starts_);
    faces.mirror_terms = to_device("mirror terms", mirror_terms_);
    faces.modes = pack_records("scattering modes", modes_, {}, backend::group_width);
  }

 private:
  template <class Record>
  static void pad_to_group(std::vector<Record>& records) {
    while (records.size() % backend::group_width != 0) records.emplace_back();
  }

  void add(int boundary, const Vector3& normal) {
    const int wall = boundary - static_cast<int>(problem_.contacts.size());
    const Reflection reflection = wall < 0 ? make_absorber(directions_, normal)
                                           : make_wall(directions_, problem_.momentum.azimuthal.value_or(0),
                                                       normal, problem_.walls[wall].specularity);
    // A mirror is a plane of symmetry, so its closure is that of an interior face.
    const bool is_mirror = wall >= 0 && problem_.walls[wall].specularity == 1;
    const std::vector<AngularWeights> full = closure_weights(directions_, normal, is_mirror ? 0 : stiffness_);
    const std::vector<AngularWeights> mr = reflected_weights(full, reflection);
    BoundaryRule rule{{normal[0], normal[1], normal[2]},
                      wall < 0 ? boundary : -1,
                      is_mirror,
                      {mode_count_, mode_count_},
                      {}};
    for (std::size_t d = 0; d < directions_.size(); ++d) {
      BoundaryDirection<double>& record = tests_.emplace_back();
      AngularWeights& missing = weights_.emplace_back(BoundaryWeights{full[d], {}}).missing;
      record.outgoing = reflection.outgoing[d] ? 1 : 0;
      for (int j = 0; j < 4; ++j) {
        // What a contact emits is known, and counts with its plain weight.
        record.tests[j] = wall < 0 ? full[d].of[j] : mr[d].of[j];
        missing.of[j] = full[d].of[j] - mr[d].of[j];
        rule.missing_total.of[j] += missing.of[j];
      }
      mirror_terms_.insert(mirror_terms_.end(), reflection.mirror[d].begin(), reflection.mirror[d].end());
      mirror_starts_.push_back(static_cast<int>(mirror_terms_.size()));
    }
    pad_to_group(tests_);
    for (const ScatteringMode& mode : reflection.modes) {
      for (std::size_t d = 0; d < directions_.size(); ++d) modes_.push_back({mode.probe[d], mode.shape[d]});
      pad_to_group(modes_);
      rule.modes.end = ++mode_count_;
    }
    rules_.push_back(rule);
  }

  const Case& problem_;
  const Directions& directions_;
  double stiffness_;
  std::map<std::pair<int, Vector3>, int> known_;
  std::vector<BoundaryRule> rules_;
  std::vector<BoundaryDirection<double>> tests_;
  std::vector<BoundaryWeights> weights_;
  std::vector<int> mirror_starts_{0};
  std::vector<MirrorTerm> mirror_terms_;
  std::vector<ModeDirection<double>> modes_;
  int mode_count_ = 0;
};

}  // namespace

BoundaryFaces make_boundary_faces(const Case& problem, const Mesh& mesh, const Subdomain& part,
                                  const Directions& directions, double stiffness, BoundaryIndex& index) {
  RuleBook rules(problem, directions, stiffness);
  std::vector<BoundaryCell> cells;
  std::vector<BoundaryFace> faces;
  for (const Block& block : part.blocks) {
    const auto first_cell = static_cast<int>(cells.size());
    const auto first_of_block = static_cast<int>(faces.size());
    for (int cell = block.cells.begin; cell < block.cells.end; ++cell) {
      const auto first_face = static_cast<int>(faces.size());
      for (const FaceSide& side : mesh.sides_of(part.cells[cell])) {
        if (mesh.beyond(side) != no_cell) continue;
        const Face& face = mesh.faces[side.face];
        const auto& [x, y, z] = face.offsets[0];
        faces.push_back({{x, y, z}, face.area / mesh.volumes[part.cells[cell]], rules.rule_for(face)});
        index.global_faces.push_back(side.face);
      }
      const auto last_face = static_cast<int>(faces.size());
      if (last_face > first_face) cells.push_back({cell, {first_face, last_face}});
    }
    index.block_faces.push_back({first_of_block, static_cast<int>(faces.size())});
    index.block_cells.push_back({first_cell, static_cast<int>(cells.size())});
  }
  BoundaryFaces boundary;
  boundary.cells = to_device("boundary cells", cells);
  boundary.faces = to_device("boundary faces", faces);
  rules.upload(boundary);
  return boundary;
}

}  // namespace fermiflux
