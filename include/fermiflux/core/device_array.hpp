#pragma once

#include <Kokkos_Core.hpp>
#include <memory>
#include <string>
#include <vector>

#include "fermiflux/core/guarded_memory.hpp"
#include "fermiflux/core/pack.hpp"

namespace fermiflux {

#if FERMIFLUX_GUARDS_MEMORY
template <class Data>
struct DeviceView : Kokkos::View<Data, Kokkos::LayoutRight> {
  std::shared_ptr<void> memory;  ///< Kokkos does not own it.
};
#else
template <class Data>
using DeviceView = Kokkos::View<Data, Kokkos::LayoutRight>;
#endif

/// Huge pages are faster to get and to look up. Where the system has none, this does nothing.
void ask_for_huge_pages(void* start, std::size_t bytes);

/// A DeviceView that is not initialised. The guard misses any View that does not come from here.
template <class View, class... Extents>
View allocate_view([[maybe_unused]] const std::string& label, Extents... extents) {
#if FERMIFLUX_GUARDS_MEMORY
  using Value = typename View::value_type;
  const std::shared_ptr<void> memory = allocate_guarded((sizeof(Value) * ... * extents));
  return {Kokkos::View<typename View::data_type, Kokkos::LayoutRight>(static_cast<Value*>(memory.get()),
                                                                      extents...),
          memory};
#else
  View view(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), extents...);
  ask_for_huge_pages(view.data(), view.size() * sizeof(typename View::value_type));
  return view;
#endif
}

/// Rows of packs, such as one row of phase space for each cell.
using PackRows = DeviceView<Pack**>;

using Bytes = DeviceView<char*>;

Bytes allocate_bytes(const std::string& label, std::size_t count, bool zeroed);
void copy_to_device(void* device, const void* host, std::size_t bytes);
void copy_to_host(void* host, const void* device, std::size_t bytes);

/// A View of plain records. Copies share the memory, so by convention host code writes only through a
/// reference that is not const. All kinds share one View type, as each new one adds a second to compiling.
template <class T>
class Array {
 public:
  Array() = default;
  Array(const std::string& label, std::size_t count, bool zeroed = true)
      : bytes_(allocate_bytes(label, count * sizeof(T), zeroed)) {}

  KOKKOS_FORCEINLINE_FUNCTION T& operator()(std::size_t index) const {
    return *reinterpret_cast<T*>(&bytes_(index * sizeof(T)));
  }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION T* data() const { return reinterpret_cast<T*>(bytes_.data()); }
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION int size() const {
    return static_cast<int>(bytes_.extent(0) / sizeof(T));
  }

 private:
  Bytes bytes_;
};

template <class T>
void upload(Array<T>& array, const std::vector<T>& values) {
  copy_to_device(array.data(), values.data(), array.size() * sizeof(T));
}

template <class T>
Array<T> to_device(const std::string& label, const std::vector<T>& values) {
  Array<T> array(label, values.size(), false);
  upload(array, values);
  return array;
}

template <class T>
std::vector<T> to_host(const Array<T>& array) {
  std::vector<T> values(array.size());
  copy_to_host(values.data(), array.data(), values.size() * sizeof(T));
  return values;
}

/// Zeroed.
PackRows allocate_rows(const std::string& label, std::size_t rows, std::size_t columns);

void clear(PackRows& rows, std::size_t first_row = 0);

/// Host memory that is never paged out, so that a GPU copies to and from it directly. Not initialised.
std::shared_ptr<double> allocate_pinned(std::size_t count);

}  // namespace fermiflux
