#include "fermiflux/cli/study_files.hpp"

#include <iostream>
#include <list>
#include <utility>

#include "fermiflux/cli/signals.hpp"

namespace fermiflux::cli {

StudyFiles::StudyFiles(const RunOptions& options, std::vector<std::string> names, const Communicator& world)
    : names_(std::move(names)) {
  survive_failed_writes();
  world.on_root([&] {
    directory_.emplace(options.directory, names_);
    if (options.earlier == EarlierResults::refuse) directory_->refuse_results(false);
    if (!directory_->is_locked()) std::cerr << "warning: " << no_locks_warning << '\n';
  });
}

void StudyFiles::write(const std::vector<std::string>& texts) const {
  // A full disk then leaves the earlier files, and a kill no mixture of old and new ones.
  std::list<Draft> drafts;
  for (std::size_t i = 0; i < names_.size(); ++i) {
    const Draft& draft = drafts.emplace_back(directory_->file(names_[i]));
    writing(draft.target(), [&] { draft.write(texts[i]); });
  }
  if (drafts.size() > 1) directory_->remove_results();
  for (auto draft = drafts.rbegin(); draft != drafts.rend(); ++draft)
    writing(draft->target(), [&] { draft->publish(); });
}

}  // namespace fermiflux::cli
