#include "fermiflux/io/checkpoint_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "fermiflux/core/checksum.hpp"
#include "fermiflux/core/config.hpp"
#include "fermiflux/core/errors.hpp"
#include "fermiflux/io/case_file.hpp"

namespace fermiflux {
namespace {

constexpr int checkpoint_version = 1;

/// HDF5's Fletcher filter would pass a stretch of the file that has been zeroed along with its checksum.
std::uint64_t checksum(const double* values, std::size_t count, std::uint64_t seed) {
  Checksum sum(seed);
  for (std::size_t i = 0; i < count; ++i) sum.add(values[i]);
  return sum.value();
}

/// Seeded with the cell's number, so that a record in the wrong place shows too.
std::vector<std::uint64_t> record_checksums(std::size_t first_cell, const std::vector<double>& records,
                                            std::size_t length) {
  std::vector<std::uint64_t> sums(records.size() / length);
  for (std::size_t i = 0; i < sums.size(); ++i)
    sums[i] = checksum(&records[i * length], length, first_cell + i);
  return sums;
}

}  // namespace

CheckpointWriter::CheckpointWriter(const std::filesystem::path& path, const Case& problem,
                                   const Progress& progress, const std::vector<double>& header,
                                   const RecordShape& shape)
    : draft_(path), record_length_(shape.length) {
  writing(path, [&] {
    const hdf5::Object& file = file_.emplace(hdf5::Object::create_file(draft_.path()));
    file.set_number("format_version", checkpoint_version);
    file.set_checksummed_text("program_version", FERMIFLUX_VERSION);
    file.set_checksummed_text("input", to_toml(problem));
    file.set_number("step", progress.steps);
    file.set_number("time", progress.time);
    file.write("header", header).set_number("checksum", checksum(header.data(), header.size(), 0));
    file.create_dataset<std::uint64_t>("checksums", {shape.cells}).close();
    file.create_dataset<double>("records", {shape.cells, shape.length}).close();
  });
}

void CheckpointWriter::write_records(std::size_t first_cell, const std::vector<double>& records) const {
  writing(draft_.target(), [&] {
    file_.value()
        .open("checksums")
        .write_rows(first_cell, record_checksums(first_cell, records, record_length_));
    file_.value().open("records").write_rows(first_cell, records);
  });
}

void CheckpointWriter::publish() {
  writing(draft_.target(), [&] {
    file_.value().close();
    draft_.publish();
  });
}

template <typename Read>
auto CheckpointReader::reading(const Read& read) const {
  try {
    return read();
  } catch (const hdf5::Error& error) {
    throw InputError(
        "", fmt::format("{} is damaged or is not a checkpoint ({}). Restore it from a copy, or start "
                        "again with --overwrite.",
                        path_.string(), error.what()));
  }
}

CheckpointReader::CheckpointReader(std::filesystem::path path, const Case& problem) : path_(std::move(path)) {
  const hdf5::Object& file = file_.emplace(reading([&] { return hdf5::Object::open_file(path_); }));
  if (const int version = reading([&] { return file.number<int>("format_version"); });
      version != checkpoint_version) {
    throw InputError("", fmt::format("{} has format {}, and this program reads format {}. Continue with the "
                                     "version that wrote it, or start again with --overwrite.",
                                     path_.string(), version, checkpoint_version));
  }
  const std::vector<std::string> differences = reading([&] {
    try {
      const std::string saved = file.text("input");
      std::vector<std::string> lines = problem_differences(saved, problem);
      if (lines.empty()) saved_problem_ = CaseFile::from_saved(saved, problem).problem();
      return lines;
    } catch (const InputError& error) {
      throw hdf5::Error(error.what());
    }
  });
  if (!differences.empty()) {
    throw InputError("",
                     fmt::format("{} belongs to another problem:\n  {}\nUndo the change, or start again with "
                                 "--overwrite or another --output.",
                                 path_.string(), fmt::join(differences, "\n  ")));
  }
}

std::vector<double> CheckpointReader::header() const {
  return reading([&] {
    const hdf5::Object dataset = file_.value().open("header");
    const hdf5::Shape shape = dataset.shape();
    if (shape.size() != 1 || shape[0] > std::filesystem::file_size(path_) / sizeof(double)) {
      throw hdf5::Error("its header has an impossible size");
    }
    std::vector<double> values = dataset.read_rows<double>(0, shape[0]);
    if (checksum(values.data(), values.size(), 0) != dataset.number<std::uint64_t>("checksum")) {
      throw hdf5::Error("its header fails the checksum");
    }
    return values;
  });
}

void CheckpointReader::require_shape(const RecordShape& shape) const {
  reading([&] {
    if (file_.value().open("records").shape() != hdf5::Shape{shape.cells, shape.length} ||
        file_.value().open("checksums").shape() != hdf5::Shape{shape.cells}) {
      throw hdf5::Error(fmt::format("this case needs {} records of {} values", shape.cells, shape.length));
    }
  });
}

std::vector<double> CheckpointReader::read_records(std::size_t first_cell, std::size_t count) const {
  return reading([&] {
    std::vector<double> records = file_.value().open("records").read_rows<double>(first_cell, count);
    if (file_.value().open("checksums").read_rows<std::uint64_t>(first_cell, count) !=
        record_checksums(first_cell, records, records.size() / count)) {
      throw hdf5::Error("its records fail their checksums");
    }
    return records;
  });
}

}  // namespace fermiflux
