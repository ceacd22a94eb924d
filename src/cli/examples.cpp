#include "fermiflux/cli/examples.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fermiflux/core/errors.hpp"
#include "fermiflux/core/strings.hpp"
#include "fermiflux/io/input/document.hpp"
#include "fermiflux/io/output_directory.hpp"

namespace fermiflux::cli {
namespace {

namespace fs = std::filesystem;

std::string stem_of(std::string_view name) { return fs::path(name).stem().string(); }

std::vector<ExampleFile> example_cases() {
  std::vector<ExampleFile> cases;
  for (const ExampleFile& file : example_files()) {
    if (fs::path(file.name).extension() == ".toml") cases.push_back(file);
  }
  return cases;
}

/// People may type the file's name, or capitals.
std::string find_example(const std::string& typed) {
  std::vector<std::string> names;
  for (const ExampleFile& file : example_cases()) {
    names.push_back(stem_of(file.name));
    if (lower_case(typed) == names.back() || lower_case(typed) == file.name) return names.back();
  }
  throw InputError("", fmt::format("there is no example \"{}\". The examples are {}.", abridged(typed),
                                   fmt::join(names, ", ")));
}

/// As a shell takes it.
std::string shell_word(const std::string& text) {
  if (text.find_first_of(" \t'\"\\$`&;|<>()*?[]#~!") == std::string::npos) return text;
  return '\'' + replaced(text, "'", "'\\''") + '\'';
}

}  // namespace

std::string list_examples() {
  std::size_t width = 0;
  for (const ExampleFile& file : example_cases()) width = std::max(width, stem_of(file.name).size());
  std::string text;
  for (const ExampleFile& file : example_cases()) {
    const input::Value document = input::parse_document(std::string(file.contents), std::string(file.name));
    const input::Value* title = document.find("title");
    text += fmt::format("{:<{}}  {}\n", stem_of(file.name), width, title == nullptr ? "" : title->text);
  }
  return text + "\nWrite one to the current directory with: fermiflux example NAME\n";
}

std::string write_example(const std::string& name, const fs::path& directory) {
  const std::string example = find_example(name);
  std::vector<std::string> texts;
  std::vector<std::string> names;
  for (const ExampleFile& file : example_files()) {
    if (stem_of(file.name) != example) continue;
    texts.emplace_back(file.contents);
    names.emplace_back(file.name);
  }

  const OutputDirectory folder(directory, names);
  const auto shown = [&](const std::string& file) { return folder.file(file).lexically_normal().string(); };
  if (const std::vector<std::string> present = folder.present_results(); !present.empty()) {
    throw InputError("", shown(present.front()) +
                             " exists already. Move it away, or choose another directory with --output.");
  }
  folder.replace_results(texts);
  std::string text;
  for (const std::string& file : names) text += "Wrote " + shown(file) + '\n';
  return text + "Solve it with: fermiflux run " + shell_word(shown(example + ".toml")) + '\n';
}

}  // namespace fermiflux::cli
