#include "fermiflux/io/output_directory.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <list>
#include <system_error>
#include <utility>

#include "fermiflux/core/errors.hpp"

namespace fermiflux {
namespace {

namespace fs = std::filesystem;

bool is_same_file(const OpenFile& file, const fs::path& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

}  // namespace

OutputDirectory::OutputDirectory(fs::path path, std::vector<std::string> results)
    : path_(std::move(path)), results_(std::move(results)) {
  try {
    fs::path ancestor;
    for (const fs::path& part : path_) {
      ancestor /= part;
      if (!fs::exists(ancestor) && fs::create_directory(ancestor)) created_.push_back(ancestor);
    }
    lock();
  } catch (const std::system_error& error) {
    remove_created();
    throw InputError("", "cannot write to the directory " + path_.string() + ": " + error.code().message() +
                             ". Choose another with --output.");
  }
}

// The system drops the lock when its holder dies, so a killed run blocks nobody.
void OutputDirectory::lock() {
  // A run that is just ending may remove the file between our opening and our locking it.
  do {
    lock_file_.emplace(lock_path(), O_RDWR | O_CREAT);
    is_locked_ = flock(lock_file_->descriptor(), LOCK_EX | LOCK_NB) == 0;
    if (!is_locked_ && errno == EWOULDBLOCK) {
      throw InputError("", "another run is writing to " + path_.string() +
                               ". Wait for it to end, or choose another directory with --output.");
    }
  } while (is_locked_ && !is_same_file(*lock_file_, lock_path()));
}

OutputDirectory::~OutputDirectory() {
  unlink(lock_path().c_str());
  lock_file_.reset();
  remove_created();
}

void OutputDirectory::remove_created() const {
  for (auto directory = created_.rbegin(); directory != created_.rend(); ++directory)
    rmdir(directory->c_str());
}

std::vector<std::string> OutputDirectory::present_results() const {
  std::vector<std::string> present;
  for (const std::string& name : results_) {
    if (fs::exists(fs::symlink_status(file(name)))) present.push_back(name);
  }
  return present;
}

void OutputDirectory::replace_results(const std::vector<std::string>& texts) const {
  std::list<Draft> drafts;
  for (std::size_t i = 0; i < results_.size(); ++i) {
    const Draft& draft = drafts.emplace_front(file(results_[i]));
    writing(draft.target(), [&] { draft.write(texts.at(i)); });
  }
  if (drafts.size() > 1) remove_results();
  for (const Draft& draft : drafts) writing(draft.target(), [&] { draft.publish(); });
}

void OutputDirectory::remove_results() const {
  for (const std::string& name : results_) writing(file(name), [&] { fs::remove(file(name)); });
}

void OutputDirectory::remove_leftovers() const {
  for (const std::string& name : results_) writing(file(name), [&] { Draft::remove_leftovers(file(name)); });
}

}  // namespace fermiflux
