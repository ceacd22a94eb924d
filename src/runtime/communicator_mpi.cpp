// Communicator over MPI. One of a single rank makes no MPI call, as MPI may not be running.
#include "fermiflux/core/config.hpp"

#if FERMIFLUX_HAVE_MPI

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <stdexcept>

#include "backend.hpp"
#include "fermiflux/runtime/communicator.hpp"
#include "mpi.hpp"

#if defined(OPEN_MPI)
#include <mpi-ext.h>
#endif

namespace fermiflux {
namespace {

/// MPI counts in ints, so long arrays go in pieces. An empty array is one empty piece.
template <typename Action>
void for_each_piece(std::size_t count, const Action& action) {
  constexpr std::size_t longest = std::size_t{1} << 24U;
  std::size_t first = 0;
  do {
    action(first, static_cast<int>(std::min(longest, count - first)));
    first += longest;
  } while (first < count);
}

template <typename Container>
void broadcast_all(Container& values, MPI_Datatype type) {
  std::uint64_t size = values.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  values.resize(size);
  for_each_piece(size, [&](std::size_t first, int count) {
    MPI_Bcast(values.data() + first, count, type, 0, MPI_COMM_WORLD);
  });
}

/// MPI_Allreduce may add in another order on each rank, and ranks that disagree take different branches.
void reduce_all(std::vector<double>& values, MPI_Op operation, bool is_root) {
  for_each_piece(values.size(), [&](std::size_t first, int count) {
    double* piece = values.data() + first;
    MPI_Reduce(is_root ? MPI_IN_PLACE : piece, is_root ? piece : nullptr, count, MPI_DOUBLE, operation, 0,
               MPI_COMM_WORLD);
    MPI_Bcast(piece, count, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  });
}

/// On rank 0, where each rank's share starts, followed by the total.
std::vector<std::uint64_t> share_offsets(std::uint64_t count, int ranks) {
  std::vector<std::uint64_t> offsets(static_cast<std::size_t>(ranks) + 1, 0);
  MPI_Gather(&count, 1, MPI_UINT64_T, offsets.data() + 1, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return offsets;
}

void send_share(const double* values, std::size_t size, int to) {
  if (size == 0) return;
  for_each_piece(size, [&](std::size_t first, int count) {
    MPI_Send(values + first, count, MPI_DOUBLE, to, ranks::collective_tag, MPI_COMM_WORLD);
  });
}

void receive_share(double* values, std::size_t size, int from) {
  if (size == 0) return;
  for_each_piece(size, [&](std::size_t first, int count) {
    MPI_Recv(values + first, count, MPI_DOUBLE, from, ranks::collective_tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
  });
}

/// Only Open MPI can be asked.
std::optional<bool> claims_gpu_support() {
#if defined(MPIX_CUDA_AWARE_SUPPORT)
  if (backend::name() == "Cuda") return MPIX_Query_cuda_support() != 0;
#endif
#if defined(MPIX_ROCM_AWARE_SUPPORT)
  if (backend::name() == "HIP") return MPIX_Query_rocm_support() != 0;
#endif
  return std::nullopt;
}

}  // namespace

struct Message::Request {
  explicit Request(bool receiving) : is_receive(receiving) {}
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;

  /// A transfer is abandoned only when a step fails. Nothing may land in the buffer after that.
  ~Request() {
    for (MPI_Request& piece : pieces) {
      if (piece == MPI_REQUEST_NULL || !ranks::running()) continue;
      if (is_receive) {
        MPI_Cancel(&piece);
        MPI_Wait(&piece, MPI_STATUS_IGNORE);
      } else {
        MPI_Request_free(&piece);
      }
    }
  }

  bool is_receive;
  std::vector<MPI_Request> pieces;
};

Message::Message() = default;
Message::~Message() = default;
Message::Message(Message&&) noexcept = default;
Message& Message::operator=(Message&&) noexcept = default;

bool Message::done() {
  if (!request_) return true;
  int complete = 0;
  MPI_Testall(static_cast<int>(request_->pieces.size()), request_->pieces.data(), &complete,
              MPI_STATUSES_IGNORE);
  if (complete != 0) request_.reset();
  return complete != 0;
}

Communicator Communicator::world() {
  Communicator all = self();
  if (ranks::running()) {
    MPI_Comm_rank(MPI_COMM_WORLD, &all.rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &all.size_);
  }
  return all;
}

bool Communicator::accepts_device_memory() {
  return ranks::running() &&
         use_device_pointers(std::getenv("FERMIFLUX_GPU_AWARE_MPI"), claims_gpu_support());
}

void Communicator::barrier() const {
  if (size_ > 1) MPI_Barrier(MPI_COMM_WORLD);
}

void Communicator::sum(std::vector<double>& values) const {
  if (size_ > 1) reduce_all(values, MPI_SUM, is_root());
}

void Communicator::max(std::vector<double>& values) const {
  if (size_ > 1) reduce_all(values, MPI_MAX, is_root());
}

void Communicator::broadcast(std::vector<int>& values) const {
  if (size_ > 1) broadcast_all(values, MPI_INT);
}

void Communicator::broadcast(std::vector<double>& values) const {
  if (size_ > 1) broadcast_all(values, MPI_DOUBLE);
}

void Communicator::broadcast(std::string& text) const {
  if (size_ > 1) broadcast_all(text, MPI_CHAR);
}

std::vector<double> Communicator::gather(const std::vector<double>& values) const {
  if (size_ == 1) return values;
  const std::vector<std::uint64_t> offsets = share_offsets(values.size(), size_);
  if (!is_root()) {
    send_share(values.data(), values.size(), 0);
    return {};
  }
  std::vector<double> all(offsets.back());
  std::copy(values.begin(), values.end(), all.begin());
  for (int from = 1; from < size_; ++from) {
    receive_share(all.data() + offsets[from], offsets[from + 1] - offsets[from], from);
  }
  return all;
}

std::vector<double> Communicator::scatter(const std::vector<double>& values, std::size_t count) const {
  const std::vector<std::uint64_t> offsets =
      size_ == 1 ? std::vector<std::uint64_t>{0, count} : share_offsets(count, size_);
  std::vector<double> share(count);
  if (!is_root()) {
    receive_share(share.data(), count, 0);
    return share;
  }
  if (offsets.back() != values.size())
    throw std::logic_error("scatter: the counts do not add up to the values");
  std::copy_n(values.begin(), count, share.begin());
  for (int to = 1; to < size_; ++to)
    send_share(values.data() + offsets[to], offsets[to + 1] - offsets[to], to);
  return share;
}

Message Communicator::start_send(const double* values, std::size_t count, int to) const {
  if (size_ == 1) throw std::logic_error("a single rank has nobody to send to");
  Message message;
  message.request_ = std::make_unique<Message::Request>(false);
  for_each_piece(count, [&](std::size_t first, int length) {
    MPI_Isend(values + first, length, MPI_DOUBLE, to, ranks::message_tag, MPI_COMM_WORLD,
              &message.request_->pieces.emplace_back());
  });
  return message;
}

Message Communicator::start_receive(double* values, std::size_t count, int from) const {
  if (size_ == 1) throw std::logic_error("a single rank has nobody to receive from");
  Message message;
  message.request_ = std::make_unique<Message::Request>(true);
  for_each_piece(count, [&](std::size_t first, int length) {
    MPI_Irecv(values + first, length, MPI_DOUBLE, from, ranks::message_tag, MPI_COMM_WORLD,
              &message.request_->pieces.emplace_back());
  });
  return message;
}

}  // namespace fermiflux

#endif
