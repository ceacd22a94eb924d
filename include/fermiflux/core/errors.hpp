#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace fermiflux {

/// A fault in the case or the command line. The message says what is wrong and what to do.
class InputError : public std::runtime_error {
 public:
  InputError(std::string key, const std::string& message)
      : std::runtime_error(message), key_(std::move(key)) {}

  /// The dotted key at fault, such as "contact.left.span", or empty. The reader turns it into a line.
  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// A NaN or a failed Newton solve. The message gives the place and the time. Every rank throws it alike.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The makings of a NumericalError, for code that may yet recover.
struct Failure {
  std::string cause, advice;

  [[noreturn]] void raise(const std::string& when) const {
    throw NumericalError(cause + ", in " + when + ". " + advice);
  }
};

/// Something that the user should know, but that does not stop the run.
struct Warning {
  std::string key;
  std::string message;
};

}  // namespace fermiflux
