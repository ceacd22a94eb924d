#include "fermiflux/core/guarded_memory.hpp"

#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <new>

#if __has_include(<sanitizer/asan_interface.h>) && !FERMIFLUX_ON_GPU
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

namespace fermiflux {
namespace {

/// One mapping holds all arrays, so that a kernel costs two system calls. Only the main thread uses it.
class Arena {
 public:
  Arena() {
    void* start = mmap(nullptr, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) throw std::bad_alloc();
    start_ = static_cast<char*>(start);
  }

  /// The first gap that is large enough. The address sanitizer watches a margin after each array.
  char* claim(std::size_t bytes) {
    if (bytes > capacity) throw std::bad_alloc();
    const std::size_t length = (bytes / margin + 2) * margin;
    char* block = start_;
    for (const auto& [taken, taken_length] : blocks_) {
      if (block + length <= taken) break;
      block = taken + taken_length;
    }
    if (block + length > start_ + capacity) throw std::bad_alloc();
    blocks_[block] = length;
    ASAN_POISON_MEMORY_REGION(block, length);
    ASAN_UNPOISON_MEMORY_REGION(block, bytes);
    return block;
  }

  void release(char* block) {
    ASAN_POISON_MEMORY_REGION(block, blocks_[block]);
    blocks_.erase(block);
  }

  void enter() {
    if (depth_++ == 0) protect(PROT_READ | PROT_WRITE);
  }
  void leave() {
    if (--depth_ == 0) protect(PROT_NONE);
  }

 private:
  static constexpr std::size_t capacity = std::size_t{16} << 30U;
  static constexpr std::size_t margin = 256;

  void protect(int rights) {
    if (mprotect(start_, capacity, rights) == 0) return;
    std::perror("cannot guard the emulated device memory");
    std::abort();
  }

  char* start_;
  std::map<char*, std::size_t> blocks_;
  int depth_ = 0;
};

Arena& arena() {
  static Arena instance;
  return instance;
}

}  // namespace

void DeviceAccess::enter() { arena().enter(); }

void DeviceAccess::leave() { arena().leave(); }

std::shared_ptr<void> allocate_guarded(std::size_t bytes) {
  return {arena().claim(bytes), [](char* block) { arena().release(block); }};
}

}  // namespace fermiflux
