#include "fermiflux/io/safe_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <system_error>
#include <utility>

namespace fermiflux {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void throw_errno() { throw std::system_error(errno, std::generic_category()); }

fs::path hidden_beside(const fs::path& target, const char* suffix) {
  return target.parent_path() / ("." + target.filename().string() + suffix);
}

fs::path draft_path(const fs::path& target) { return hidden_beside(target, ".new"); }
fs::path spare_path(const fs::path& target) { return hidden_beside(target, ".old"); }

/// Linux grants a lease only on a file that nobody else has open. Network file systems may grant none.
bool can_lease([[maybe_unused]] const OpenFile& file) {
#if defined(F_SETLEASE)
  // Whoever opens the file meanwhile sends us this signal, which unlike the default does no harm.
  fcntl(file.descriptor(), F_SETSIG, SIGURG);
  if (fcntl(file.descriptor(), F_SETLEASE, F_WRLCK) == 0)
    return fcntl(file.descriptor(), F_SETLEASE, F_UNLCK) == 0;
#endif
  return false;
}

/// HDF5's readers hold a shared lock, unless they are told not to.
bool is_locked_by_reader(const OpenFile& file) {
  return flock(file.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

}  // namespace

void writing(const fs::path& path, const std::function<void()>& write) {
  try {
    write();
  } catch (const std::system_error& error) {
    throw std::runtime_error("cannot write " + path.string() + ": " + error.code().message());
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot write " + path.string() + ": " + error.what());
  }
}

OpenFile::OpenFile(const fs::path& path, int flags)
    : descriptor_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw_errno();
}

OpenFile::~OpenFile() { close(descriptor_); }

void OpenFile::write_at(std::uintmax_t offset, std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = pwrite(descriptor_, text.data(), text.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) throw_errno();
    text.remove_prefix(static_cast<std::size_t>(written));
    offset += static_cast<std::uintmax_t>(written);
  }
}

void OpenFile::truncate(std::uintmax_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) throw_errno();
}

void OpenFile::sync() const {
  // Some file systems cannot sync a directory, and answer EINVAL.
  if (fsync(descriptor_) != 0 && errno != EINVAL) throw_errno();
}

Draft::Draft(fs::path target) : target_(std::move(target)), path_(draft_path(target_)) {}

Draft::~Draft() {
  std::error_code ignored;
  fs::remove(path_, ignored);
}

void Draft::write(std::string_view text) const {
  OpenFile(path_, O_WRONLY | O_CREAT | O_TRUNC).write_at(0, text);
}

void Draft::publish() const {
  OpenFile(path_, O_WRONLY).sync();
  fs::rename(path_, target_);
  OpenFile(fs::absolute(target_).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

bool Draft::swap() const {
  // A file that the user has linked elsewhere, as a backup for instance, must not be written to again.
  std::error_code error;
  const bool ours_alone = !fs::is_symlink(target_) && fs::hard_link_count(target_, error) == 1;
  if (ours_alone) fs::create_hard_link(target_, spare_path(target_), error);
  publish();
  if (!ours_alone || error) return false;
  fs::rename(spare_path(target_), path_);
  return true;
}

void Draft::remove_leftovers(const fs::path& target) {
  fs::remove(draft_path(target));
  fs::remove(spare_path(target));
}

void replace_file(const fs::path& path, std::string_view text) {
  writing(path, [&] {
    const Draft draft(path);
    draft.write(text);
    draft.publish();
  });
}

void GrowingFile::grow_to(std::size_t entries, const Extend& extend) {
  writing(path(), [&] {
    // If this fails, the hidden copy cannot be trusted again.
    std::optional<std::size_t> present = std::exchange(hidden_entries_, std::nullopt);
    std::optional<OpenFile> hidden;  // Its lock keeps out a reader that is just opening it.
    if (present) {
      hidden.emplace(draft_.path(), O_RDWR);
      if (is_locked_by_reader(*hidden) || (has_leases_ && !can_lease(*hidden))) present.reset();
    }
    if (!present) fs::remove(draft_.path());
    extend(draft_.path(), present);
    hidden.reset();
    if (!present) has_leases_ = can_lease(OpenFile(draft_.path(), O_RDWR));
    if (!visible_entries_) {
      draft_.publish();
    } else if (draft_.swap()) {
      hidden_entries_ = visible_entries_;
    }
    visible_entries_ = entries;
  });
}

}  // namespace fermiflux
