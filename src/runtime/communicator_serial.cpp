// Communicator in a build without MPI.
#include "fermiflux/core/config.hpp"

#if !FERMIFLUX_HAVE_MPI

#include <cstdlib>
#include <iostream>
#include <stdexcept>

#include "fermiflux/runtime/communicator.hpp"
#include "ranks.hpp"

namespace fermiflux {

void ranks::start() {}
void ranks::stop() {}
std::string ranks::description() { return "no MPI"; }
int ranks::rank_on_node() { return 0; }
void ranks::sum_on_node(std::vector<int>& /*values*/) {}

struct Message::Request {};
Message::Message() = default;
Message::~Message() = default;
Message::Message(Message&&) noexcept = default;
Message& Message::operator=(Message&&) noexcept = default;
bool Message::done() { return !request_; }

Communicator Communicator::world() { return self(); }
bool Communicator::accepts_device_memory() { return false; }
void Communicator::barrier() const {}
void Communicator::sum(std::vector<double>& /*values*/) const {}
void Communicator::max(std::vector<double>& /*values*/) const {}
void Communicator::broadcast(std::vector<int>& /*values*/) const {}
void Communicator::broadcast(std::vector<double>& /*values*/) const {}
void Communicator::broadcast(std::string& /*text*/) const {}

std::vector<double> Communicator::gather(const std::vector<double>& values) const { return values; }

std::vector<double> Communicator::scatter(const std::vector<double>& values, std::size_t count) const {
  if (count != values.size()) throw std::logic_error("scatter: the counts do not add up to the values");
  return values;
}

Message Communicator::start_send(const double* /*values*/, std::size_t /*count*/, int /*to*/) const {
  throw std::logic_error("a single rank has nobody to send to");
}

Message Communicator::start_receive(double* /*values*/, std::size_t /*count*/, int /*from*/) const {
  throw std::logic_error("a single rank has nobody to receive from");
}

void Communicator::report_failure(const std::string& message, int /*status*/) const {
  std::cerr << message << '\n';
}

void Communicator::abort(int status) const { std::_Exit(status); }

}  // namespace fermiflux

#endif
