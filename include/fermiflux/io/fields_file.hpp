#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "fermiflux/io/hdf5.hpp"
#include "fermiflux/io/reported_quantities.hpp"
#include "fermiflux/io/safe_file.hpp"
#include "fermiflux/mesh/mesh.hpp"

namespace fermiflux {

/// The lengths of the datasets that hold a mesh.
struct MeshSizes {
  std::size_t cells, points, topology;
};

/// fields.h5 and the XDMF file that describes it. Both appear with the first snapshot.
class FieldsFile {
 public:
  /// Finds the snapshots up to `last_step` in the file that is there, if any, and changes nothing.
  /// Throws InputError if that file is damaged or of another problem. Refers to `problem` and `mesh`.
  /// Without a mesh, it builds one for as long as it takes to write it.
  FieldsFile(const std::filesystem::path& data, const std::filesystem::path& xdmf, const Case& problem,
             const Mesh* mesh, std::int64_t last_step);

  /// Drops all other snapshots. Call it before appending.
  void rewind();
  /// Takes the cells of each of parts_of(problem). Does nothing if the file has this step already.
  void append(const Progress& progress, const std::vector<std::vector<LocalState>>& parts);

 private:
  struct Stamp {
    std::int64_t step;
    double time;
    double residual;
  };
  using Source = std::function<std::vector<double>(const LocalQuantity&)>;

  void find_snapshots(std::int64_t last_step);
  /// Also notes its sizes.
  void with_mesh(const std::function<void(const Mesh&)>& use);
  const MeshSizes& mesh_sizes();
  [[nodiscard]] hdf5::Object create(const std::filesystem::path& path);
  [[nodiscard]] hdf5::Object catch_up(const std::filesystem::path& path, std::optional<std::size_t> present);
  void write_snapshot(const hdf5::Object& file, std::size_t index, const Stamp& stamp,
                      const Source& values_of) const;
  void describe();

  const Case& problem_;
  const Mesh* mesh_;
  std::optional<MeshSizes> mesh_sizes_;
  std::vector<Stamp> snapshots_;
  GrowingFile data_;
  GrowingFile xdmf_;
};

}  // namespace fermiflux
