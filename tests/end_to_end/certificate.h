#pragma once

#include <absl/strings/str_cat.h>

#include <cstdlib>
#include <stdexcept>
#include <string>

#include "tests/support/scratch_directory.h"

namespace bursar {

// Writes NAME.key, and NAME.crt, which is its own authority.
inline void IssueCertificate(const ScratchDirectory& home, const std::string& name) {
  const std::string command = absl::StrCat(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=", name,
      " -addext subjectAltName=IP:127.0.0.1,DNS:bursar -keyout ", home.Path(name + ".key"),
      " -out ", home.Path(name + ".crt"), " 2>/dev/null");
  if (std::system(command.c_str()) != 0) throw std::runtime_error("openssl failed");
}

}  // namespace bursar
