// Numbers as people read them.
#pragma once

#include <cstdint>
#include <string>

namespace bursar {

// With thousands grouped, and rounded to six digits, or to the cent if that takes more.
std::string Figure(double number);
// The same, to four digits, or to a whole number if that takes more.
std::string Rounded(double number);
inline std::string Count(uint64_t count) { return Figure(static_cast<double>(count)); }

// Such as "98.7%"; "-" if `whole` is not above 0.
std::string Share(double part, double whole);

}  // namespace bursar
