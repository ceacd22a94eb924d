#pragma once

#include <functional>
#include <vector>

namespace fermiflux::rays {

/// A linear network of conductors, as the net flows out of its nodes at some potentials.
using Outflows = std::function<std::vector<double>(const std::vector<double>&)>;

/// The potentials that give the `wanted` outflows, by conjugate gradients. `diagonal` has the conductance of
/// each node to all others. It stops once the sum of the squared errors, each over that conductance, is
/// `enough`.
std::vector<double> network_potentials(const Outflows& outflows, const std::vector<double>& diagonal,
                                       std::vector<double> wanted, double enough);

}  // namespace fermiflux::rays
