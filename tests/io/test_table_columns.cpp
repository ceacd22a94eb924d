// Which column gives a scattering time, and in what way.
#include "io/sample_tables.hpp"
#include "support/catch.hpp"

using namespace fermiflux;

namespace {

/// The first row's U time in fs, or the refusal.
std::string femtoseconds_from(const std::string& text, const std::vector<std::string>& units = {}) {
  try {
    const auto columns =
        input::read_columns({"a.csv", text, units}, quantities::energy, quantities::time, "mr");
    return fmt::format("{:.5g} fs at {:.5g} meV", columns.rows.at(0).y * 1e15,
                       columns.rows.at(0).x / testing::mev);
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace

// hbar = 6.58212 meV x 100 fs.
TEST_CASE("Rates and linewidths give their time", "[tables]") {
  const std::string expected = "100 fs at 2 meV";
  for (const char* text : {
           "E (meV),rate (1/ps)\n2,10",
           "E (meV),rate per ps\n2,10",
           "E_meV,rate_inv_ps\n2,10",
           "E_meV,rate_1/ps\n2,10",
           "E (meV),1/tau (s^-1)\n2,1e13",
           "E (meV),\u03C4\u207B\u00B9 (10^13 s^-1)\n2,1",
           "E (meV),ScatteringRate [THz]\n2,10",
           "# E (meV) rate per ps\n2 10",
           "E,rate\nmeV,1/fs\n2,0.01",
           "E (meV),1/rate (fs)\n2,100",
           "linewidth (meV),E (meV)\n6.58212,2",
           "E (meV),\u0393 (eV)\n2,6.58212e-3",
           "E (meV),hbar/tau (meV)\n2,6.58212",
           "E (meV),2*Im(Sigma) (meV)\n2,6.58212",
           "E (meV),Im \u03A3 (meV)\n2,-3.29106",
           "# it  ik  ibnd  E(ibnd)(eV)  Im(Sigma)(meV)\n1 1 1 0.002 3.29106",
           "\u00C9nergie (meV),Dur\u00E9e (fs),DOS (states/eV)\n2,100,7",
           "E (meV),tau_Gamma (fs)\n2,100",
           "E (meV),rate (1/ps),tau (fs),tau_err (fs)\n2,10,100,3",
           "E (meV),tau_mr (10^-12 s),tau_mc (fs)\n2,0.1,5",
           "E (meV),rate_mr (1/ps),tau_mc (fs)\n2,10,5",
       }) {
    CAPTURE(text);
    CHECK(femtoseconds_from(text) == expected);
  }
  CHECK(femtoseconds_from("2,10", {"meV", "1/ps"}) == expected);
  CHECK(femtoseconds_from("E,tau_N\n2,100", {"meV", "fs"}) == expected);
  CHECK(femtoseconds_from("2,6.58212", {"meV", "linewidth (meV)"}) == expected);
  CHECK(femtoseconds_from("# ik ibnd E(ibnd) Im(Sigma)(meV)\n1 1 0.002 3.29106", {"", "", "eV", "meV"}) ==
        expected);
}

TEST_CASE("A time is never guessed, nor taken from another column", "[tables]") {
  const std::vector<std::array<const char*, 2>> faults{
      {"E (meV),rate (ps)\n2,10", "named as a rate"},
      {"E (meV),rate/ps\n2,10", "named as a rate"},
      {"E (meV),events/ps\n2,10", "no column has the unit of a time"},
      {"E (meV),inv_tau_ps\n2,10", "named as a rate"},
      {"E,rate\nmeV,ps\n2,10", "named as a rate"},
      {"E (meV),linewidth (THz)\n2,10", "named as a rate"},
      {"E (meV),Gamma/2 (meV)\n2,10", "named as a rate"},
      {"E (meV),tau (1/ps)\n2,10", "lacks the unit of a time"},
      {"E (meV),omega (1/ps)\n2,10", "no column has the unit of a time"},
      {"# energy [Ry]   relaxation time [Ry]\n2 10", "both hold an energy"},
      {"E (meV),tau_mr (psec),tau_mc (fs)\n2,0.1,5", "column 2, \"tau_mr (psec)\""},
      {"E (meV),total (psec),ac (fs)\n2,0.1,5", "column 2, \"total (psec)\""},
      {"E (a.u.),mu (eV),tau (fs)\n2,0.1,5", "column 1, \"E (a.u.)\""},
      {"E (meV),mfp_mr (nm),tau_mc (fs)\n2,1,5", "other kind of collision"},
      {"E (meV),rate (1/ps),tau_ac (fs)\n2,10,500", "columns 2 and 3 both hold a time"},
      {"T (K),E (meV),tau (fs)\n77,2,900\n300,2,100", "several sets of rows"},
  };
  for (const auto& [text, cause] : faults) CHECK_THAT(femtoseconds_from(text), ContainsSubstring(cause));
  CHECK_THAT(femtoseconds_from("E,rate\n2,10", {"meV", "ps"}), ContainsSubstring("named as a rate"));
  CHECK_THAT(femtoseconds_from("2,10", {"meV", "meV"}), ContainsSubstring("\"linewidth (meV)\""));
}
