// `fermiflux example`.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace fermiflux::cli {

struct ExampleFile {
  std::string_view name;
  std::string_view contents;
};

/// Those of inputs/examples, by name. cmake/Examples.cmake writes this function.
std::vector<ExampleFile> example_files();

/// The names of the examples, with their titles.
std::string list_examples();

/// Writes the files whose stem is `name`, and returns what to say. Throws InputError if one of them exists.
std::string write_example(const std::string& name, const std::filesystem::path& directory);

}  // namespace fermiflux::cli
