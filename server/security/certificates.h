#pragma once

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include <functional>
#include <memory>
#include <string>

#include "common/mutex.h"
#include "server/base/clock.h"
#include "server/store/file_system.h"

struct ssl_st;

namespace bursar {

// The paths of a server's PEM files, or their contents.
struct CertificateFiles {
  std::string chain;
  std::string key;
  std::string client_ca;  // Empty unless clients must show a certificate.

  bool operator==(const CertificateFiles&) const = default;
};

// For a client's certificate, key or authorities. An empty path gives an empty text.
absl::StatusOr<std::string> ReadPemFile(FileSystem& files, const std::string& path);

// Makes a TLS connection present the certificate in `contents`.
absl::Status UseCertificate(const CertificateFiles& contents, ssl_st& connection);

// The certificates in force. They follow their files, unless those are not usable, as in the middle
// of a renewal. Thread-safe.
class Certificates {
 public:
  // It is told of each new set of files: that it is in force, or why not.
  using OnChange = std::function<void(const absl::Status&)>;

  // `files` and `clock` must outlive the result.
  static absl::StatusOr<std::unique_ptr<Certificates>> Load(const CertificateFiles& paths,
                                                            FileSystem& files, const Clock& clock,
                                                            OnChange on_change);

  bool verifies_clients() const { return !paths_.client_ca.empty(); }

  // For a new connection. It reads the files at most once a second.
  std::shared_ptr<const CertificateFiles> Current();

 private:
  Certificates(CertificateFiles paths, FileSystem& files, const Clock& clock, OnChange on_change)
      : paths_(std::move(paths)), files_(files), clock_(clock), on_change_(std::move(on_change)) {}

  // Returns whether they have changed.
  absl::StatusOr<bool> Reload() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const CertificateFiles paths_;
  FileSystem& files_;
  const Clock& clock_;
  const OnChange on_change_;

  Mutex mutex_;
  std::shared_ptr<const CertificateFiles> current_ ABSL_GUARDED_BY(mutex_);
  absl::Time read_at_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  absl::Status last_failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace bursar
