#pragma once

#include <vector>

namespace fermiflux {

/// Passes numbers to a checkpoint or back from it, so that one function lists them for both.
class Archive {
 public:
  static Archive saving_to(std::vector<double>& numbers) { return {&numbers, nullptr}; }
  static Archive restoring_from(const std::vector<double>& numbers) { return {nullptr, &numbers}; }

  [[nodiscard]] bool is_restoring() const { return saved_ != nullptr; }

  template <class... Numbers>
  void operator()(Numbers&... numbers) {
    (pass(numbers), ...);
  }

  void all_of(double* values, std::size_t count) {
    if (is_restoring()) {
      for (std::size_t i = 0; i < count; ++i) pass(values[i]);
    } else {
      target_->insert(target_->end(), values, values + count);
    }
  }

 private:
  Archive(std::vector<double>* target, const std::vector<double>* saved) : target_(target), saved_(saved) {}

  template <class Number>
  void pass(Number& number) {
    if (is_restoring()) {
      number = static_cast<Number>(saved_->at(next_++));
    } else {
      target_->push_back(static_cast<double>(number));
    }
  }

  std::vector<double>* target_;
  const std::vector<double>* saved_;
  std::size_t next_ = 0;
};

}  // namespace fermiflux
