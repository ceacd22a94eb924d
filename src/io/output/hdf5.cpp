#include "fermiflux/io/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <type_traits>

namespace fermiflux::hdf5 {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>, "HDF5 1.10 or later is needed");

/// The deepest entry of the error stack, cut down to the system's message if it quotes one.
std::string cause() {
  std::string deepest = "unknown HDF5 error";
  const auto visit = [](unsigned /*depth*/, const H5E_error2_t* entry, void* text) -> herr_t {
    if (entry->desc != nullptr) *static_cast<std::string*>(text) = entry->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, visit, &deepest);
  const std::string quote = "error message = '";
  if (const std::size_t found = deepest.find(quote); found != std::string::npos) {
    deepest.erase(0, found + quote.size());
    return deepest.substr(0, deepest.find('\''));
  }
  return deepest;
}

template <typename Result>
Result checked(Result result) {
  if (result < 0) throw Error(cause());
  return result;
}

template <typename T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, int>) return H5T_NATIVE_INT;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::uint64_t>) return H5T_NATIVE_UINT64;
}

hid_t simple_space(const Shape& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr);
}

std::size_t row_length(const Shape& shape) {
  if (shape.empty()) throw Error("a dataset is not an array");
  return std::accumulate(shape.begin() + 1, shape.end(), std::size_t{1}, std::multiplies<>());
}

}  // namespace

Object::Object(std::int64_t id) : id_(checked(id)) {}

Object::~Object() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Object::close() { checked(H5Idec_ref(std::exchange(id_, -1))); }

Object Object::file_access() {
  H5dont_atexit();  // HDF5's clean-up can crash on a file that failed to close on a full disk.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Object access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_libver_bounds(access.id_, H5F_LIBVER_V18, H5F_LIBVER_V18));
  // With these two, no write is put off until a destructor, which could not report its failure.
  checked(H5Pset_fclose_degree(access.id_, H5F_CLOSE_SEMI));
  checked(H5Pset_sieve_buf_size(access.id_, 0));
  // A viewer that holds a file open must not stop the run. The output directory has a lock of its own.
  checked(H5Pset_file_locking(access.id_, false, true));
  return access;
}

Object Object::create_file(const std::filesystem::path& path) {
  const Object access = file_access();
  return Object(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id_));
}

Object Object::open_file(const std::filesystem::path& path, bool writable) {
  const Object access = file_access();
  return Object(H5Fopen(path.c_str(), writable ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access.id_));
}

Object Object::create_group(const std::string& name) const {
  return Object(H5Gcreate2(id_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

template <typename T>
Object Object::create_dataset(const std::string& name, const Shape& shape) const {
  const Object space(simple_space(shape));
  return Object(
      H5Dcreate2(id_, name.c_str(), native_type<T>(), space.id_, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

Object Object::open(const std::string& name) const { return Object(H5Oopen(id_, name.c_str(), H5P_DEFAULT)); }

bool Object::has(const std::string& name) const {
  return checked(H5Lexists(id_, name.c_str(), H5P_DEFAULT)) > 0;
}

Shape Object::shape() const {
  const Object space(H5Dget_space(id_));
  std::vector<hsize_t> extents(checked(H5Sget_simple_extent_ndims(space.id_)));
  checked(H5Sget_simple_extent_dims(space.id_, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

Object Object::select_rows(std::size_t first, std::size_t count) const {
  const Shape whole = shape();
  std::vector<hsize_t> start(whole.size(), 0);
  std::vector<hsize_t> extents(whole.begin(), whole.end());
  start.at(0) = first;
  extents.at(0) = count;
  Object space(H5Dget_space(id_));
  checked(H5Sselect_hyperslab(space.id_, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr));
  return space;
}

template <typename T>
void Object::write_rows(std::size_t first, const std::vector<T>& values) const {
  if (values.empty()) return;
  const Object rows = select_rows(first, values.size() / row_length(shape()));
  const Object memory(simple_space({values.size()}));
  checked(H5Dwrite(id_, native_type<T>(), memory.id_, rows.id_, H5P_DEFAULT, values.data()));
}

template <typename T>
std::vector<T> Object::read_rows(std::size_t first, std::size_t count) const {
  std::vector<T> values(count * row_length(shape()));
  if (values.empty()) return values;
  const Object rows = select_rows(first, count);
  const Object memory(simple_space({values.size()}));
  checked(H5Dread(id_, native_type<T>(), memory.id_, rows.id_, H5P_DEFAULT, values.data()));
  return values;
}

void Object::set_attribute(const std::string& name, std::int64_t type, const void* value) const {
  const Object space(H5Screate(H5S_SCALAR));
  Object attribute(H5Acreate2(id_, name.c_str(), type, space.id_, H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute.id_, type, value));
  attribute.close();
}

Object Object::open_scalar_attribute(const std::string& name) const {
  Object attribute(H5Aopen(id_, name.c_str(), H5P_DEFAULT));
  const Object space(H5Aget_space(attribute.id_));
  if (H5Sget_simple_extent_npoints(space.id_) != 1)
    throw Error("attribute " + name + " is not a single value");
  return attribute;
}

template <typename T>
void Object::set_number(const std::string& name, T value) const {
  set_attribute(name, native_type<T>(), &value);
}

template <typename T>
T Object::number(const std::string& name) const {
  const Object attribute = open_scalar_attribute(name);
  T value{};
  checked(H5Aread(attribute.id_, native_type<T>(), &value));
  return value;
}

Object Object::text_type(std::size_t size) {
  Object type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type.id_, size));
  checked(H5Tset_cset(type.id_, H5T_CSET_UTF8));
  return type;
}

void Object::set_text(const std::string& name, const std::string& text) const {
  const char* letters = text.c_str();
  set_attribute(name, text_type(H5T_VARIABLE).id_, static_cast<const void*>(&letters));
}

void Object::set_checksummed_text(const std::string& name, const std::string& text) const {
  set_attribute(name, text_type(text.size() + 1).id_, text.c_str());
}

std::string Object::text(const std::string& name) const {
  const Object attribute = open_scalar_attribute(name);
  const Object type(H5Aget_type(attribute.id_));
  if (checked(H5Tis_variable_str(type.id_)) > 0) {
    char* letters = nullptr;
    checked(H5Aread(attribute.id_, type.id_, static_cast<void*>(&letters)));
    std::string value = letters == nullptr ? "" : letters;
    H5free_memory(letters);
    return value;
  }
  if (H5Tget_class(type.id_) != H5T_STRING) throw Error("attribute " + name + " is not text");
  std::string value(H5Tget_size(type.id_), '\0');
  checked(H5Aread(attribute.id_, type.id_, value.data()));
  return value.substr(0, value.find('\0'));
}

std::string library_version() {
  return fmt::format("{}.{}.{}", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define FERMIFLUX_INSTANTIATE(T)                                                     \
  template Object Object::create_dataset<T>(const std::string&, const Shape&) const; \
  template void Object::write_rows(std::size_t, const std::vector<T>&) const;        \
  template std::vector<T> Object::read_rows(std::size_t, std::size_t) const;         \
  template void Object::set_number(const std::string&, T) const;                     \
  template T Object::number(const std::string&) const;
// NOLINTEND(bugprone-macro-parentheses)
FERMIFLUX_INSTANTIATE(double)
FERMIFLUX_INSTANTIATE(int)
FERMIFLUX_INSTANTIATE(std::int64_t)
FERMIFLUX_INSTANTIATE(std::uint64_t)

}  // namespace fermiflux::hdf5
