// Usage: probe_mumps SEQUENTIAL... PARALLEL..., two libraries of each. Prints why they cannot be loaded on
// demand, if so.
#include <dlfcn.h>

#include <cstdio>

// NOLINTNEXTLINE(readability-identifier-naming): MPI's name.
extern "C" int PMPI_Init(int* argc, char*** argv);

int main(int argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    void* library = dlopen(argv[i], RTLD_NOW);
    if (library == nullptr) {
      std::printf("%s", dlerror());
      return 1;
    }
    const bool is_parallel = i > 2;
    if (dlsym(library, "PMPI_Init") != (is_parallel ? reinterpret_cast<void*>(PMPI_Init) : nullptr)) {
      std::printf("%s %s", argv[i], is_parallel ? "does not use the MPI of this build" : "is not sequential");
      return 1;
    }
    // The two kinds may have the same names.
    dlclose(library);
  }
}
