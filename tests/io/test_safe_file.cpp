#include <fcntl.h>

#include <fstream>
#include <iterator>

#include "fermiflux/io/safe_file.hpp"
#include "support/catch.hpp"
#include "support/scratch_directory.hpp"

using namespace fermiflux;
namespace fs = std::filesystem;

namespace {

std::string text_of(const fs::path& path) {
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

/// Grows a file of letters, and returns how many had to be written.
std::size_t grow(GrowingFile& file, const std::string& text) {
  std::size_t written = 0;
  file.grow_to(text.size(), [&](const fs::path& path, std::optional<std::size_t> present) {
    CHECK(fs::exists(path) == present.has_value());
    const std::string missing = text.substr(present.value_or(0));
    OpenFile(path, O_WRONLY | O_CREAT).write_at(present.value_or(0), missing);
    written = missing.size();
  });
  return written;
}

}  // namespace

TEST_CASE("A growing file writes each entry twice at most, and leaves no second copy") {
  const testing::ScratchDirectory scratch;
  {
    GrowingFile file(scratch.path() / "letters");
    std::string text;
    std::size_t written = 0;
    for (char letter = 'a'; letter <= 'z'; ++letter) {
      written += grow(file, text += letter);
      CHECK(text_of(file.path()) == text);
    }
    CHECK(written <= 2 * text.size());
  }
  CHECK(std::distance(fs::directory_iterator(scratch.path()), {}) == 1);
}

TEST_CASE("A failed write leaves the visible file as it was") {
  const testing::ScratchDirectory scratch;
  GrowingFile file(scratch.path() / "letters");
  grow(file, "a");
  grow(file, "ab");
  const auto fail = [](const fs::path& path, std::optional<std::size_t>) {
    std::ofstream(path) << "rubbish";
    throw std::runtime_error("disk full");
  };
  CHECK_THROWS_WITH(file.grow_to(3, fail), EndsWith("letters: disk full"));
  CHECK(text_of(file.path()) == "ab");
}

TEST_CASE("A backup made by a hard link does not grow with the file") {
  const testing::ScratchDirectory scratch;
  GrowingFile file(scratch.path() / "letters");
  grow(file, "a");
  grow(file, "ab");
  fs::create_hard_link(file.path(), scratch.path() / "backup");
  for (const char* text : {"abc", "abcd", "abcde"}) grow(file, text);
  CHECK(text_of(file.path()) == "abcde");
  CHECK(text_of(scratch.path() / "backup") == "ab");
}
