// The little of HDF5 that the result files need, with ownership and exceptions.
#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace fermiflux::hdf5 {

/// The message gives the cause alone, such as "No space left on device".
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Shape = std::vector<std::size_t>;

/// An open file, group or dataset. T is double, int, std::int64_t or std::uint64_t.
class Object {
 public:
  /// The file's metadata carries checksums; the contents of its datasets do not.
  static Object create_file(const std::filesystem::path& path);
  static Object open_file(const std::filesystem::path& path, bool writable = false);

  Object(Object&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Object& operator=(Object&&) = delete;
  ~Object();

  /// Unlike the destructor, reports a failure to write. A file closes only after all that is in it.
  void close();

  [[nodiscard]] Object create_group(const std::string& name) const;
  template <typename T>
  [[nodiscard]] Object create_dataset(const std::string& name, const Shape& shape) const;
  [[nodiscard]] Object open(const std::string& name) const;
  [[nodiscard]] bool has(const std::string& name) const;

  // Datasets are read and written in rows, which run along their first dimension.
  [[nodiscard]] Shape shape() const;
  template <typename T>
  void write_rows(std::size_t first, const std::vector<T>& values) const;
  template <typename T>
  [[nodiscard]] std::vector<T> read_rows(std::size_t first, std::size_t count) const;

  /// Creates a dataset and fills it.
  template <typename T>
  Object write(const std::string& name, const std::vector<T>& values, std::size_t columns = 1) const {
    Object dataset = create_dataset<T>(
        name, columns == 1 ? Shape{values.size()} : Shape{values.size() / columns, columns});
    dataset.write_rows(0, values);
    return dataset;
  }

  // Attributes.
  template <typename T>
  void set_number(const std::string& name, T value) const;
  template <typename T>
  [[nodiscard]] T number(const std::string& name) const;
  /// Of variable length, which h5py reads as str.
  void set_text(const std::string& name, const std::string& text) const;
  /// Of fixed length, which puts it under the metadata's checksum.
  void set_checksummed_text(const std::string& name, const std::string& text) const;
  [[nodiscard]] std::string text(const std::string& name) const;

 private:
  explicit Object(std::int64_t id);
  [[nodiscard]] Object select_rows(std::size_t first, std::size_t count) const;
  [[nodiscard]] Object open_scalar_attribute(const std::string& name) const;
  void set_attribute(const std::string& name, std::int64_t type, const void* value) const;
  static Object file_access();
  static Object text_type(std::size_t size);

  std::int64_t id_;
};

/// Such as "1.14.3".
std::string library_version();

}  // namespace fermiflux::hdf5
