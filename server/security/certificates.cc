#include "server/security/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <vector>

#include "common/status.h"

namespace bursar {
namespace {

constexpr absl::Duration kReadInterval = absl::Seconds(1);
constexpr size_t kLargestPemBytes = size_t{1} << 20U;

template <auto Free>
struct FreedBy {
  void operator()(auto* object) const { Free(object); }
};
using Bio = std::unique_ptr<BIO, FreedBy<BIO_free>>;
using Certificate = std::unique_ptr<X509, FreedBy<X509_free>>;

Bio BioOf(const std::string& text) {
  return Bio(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

// None if any is damaged, as in a file that is still being written.
std::vector<Certificate> CertificatesIn(const std::string& text) {
  const Bio bio = BioOf(text);
  std::vector<Certificate> all;
  while (Certificate next{PEM_read_bio_X509(bio.get(), nullptr, nullptr, nullptr)})
    all.push_back(std::move(next));
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) all.clear();
  ERR_clear_error();
  return all;
}

// In place of OpenSSL's default, which would ask at the terminal.
int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

absl::Status CheckUsable(const CertificateFiles& contents, bool has_client_ca, absl::Time now) {
  if (has_client_ca && CertificatesIn(contents.client_ca).empty())
    return Invalid("--tls-client-ca holds no certificate in PEM");
  const std::unique_ptr<SSL_CTX, FreedBy<SSL_CTX_free>> context(SSL_CTX_new(TLS_server_method()));
  const std::unique_ptr<SSL, FreedBy<SSL_free>> connection(SSL_new(context.get()));
  if (!connection) return absl::InternalError("OpenSSL does not provide TLS");
  BURSAR_RETURN_IF_ERROR(UseCertificate(contents, *connection));
  time_t time = absl::ToTimeT(now);
  const bool expired =
      X509_cmp_time(X509_get0_notAfter(SSL_get_certificate(connection.get())), &time) < 0;
  return expired ? Invalid("--tls-cert has expired") : absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> ReadPemFile(FileSystem& files, const std::string& path) {
  if (path.empty()) return "";
  absl::StatusOr<std::string> text = files.Read(path, kLargestPemBytes);
  if (!text.ok()) return Invalid(text.status().message());
  // gRPC would take an empty one for none, and trust the system's authorities.
  if (text->find("-----BEGIN") == std::string::npos) return Invalid(path, " is not in PEM");
  return text;
}

absl::Status UseCertificate(const CertificateFiles& contents, SSL& connection) {
  const std::vector<Certificate> chain = CertificatesIn(contents.chain);
  if (chain.empty()) return Invalid("--tls-cert holds no certificate in PEM");
  const std::unique_ptr<EVP_PKEY, FreedBy<EVP_PKEY_free>> key(
      PEM_read_bio_PrivateKey(BioOf(contents.key).get(), nullptr, NoPassphrase, nullptr));
  absl::Status status;
  if (!key) {
    status = Invalid("--tls-key holds no private key in PEM, or one that needs a passphrase");
  } else if (X509_check_private_key(chain[0].get(), key.get()) != 1) {
    status = Invalid("--tls-key is not the key of the first certificate in --tls-cert");
  } else {
    bool used = SSL_use_cert_and_key(&connection, chain[0].get(), key.get(), nullptr, 1) == 1;
    for (size_t i = 1; used && i < chain.size(); ++i)
      used = SSL_add1_chain_cert(&connection, chain[i].get()) == 1;
    if (!used) status = Invalid("OpenSSL refuses --tls-cert, which may be too weak");
  }
  ERR_clear_error();
  return status;
}

absl::StatusOr<std::unique_ptr<Certificates>> Certificates::Load(const CertificateFiles& paths,
                                                                 FileSystem& files,
                                                                 const Clock& clock,
                                                                 OnChange on_change) {
  std::unique_ptr<Certificates> certificates(
      new Certificates(paths, files, clock, std::move(on_change)));
  const MutexLock lock(certificates->mutex_);
  BURSAR_RETURN_IF_ERROR(certificates->Reload().status());
  return certificates;
}

std::shared_ptr<const CertificateFiles> Certificates::Current() {
  const MutexLock lock(mutex_);
  if (absl::AbsDuration(clock_.Now() - read_at_) >= kReadInterval) {
    const absl::StatusOr<bool> changed = Reload();
    if (changed.ok() ? *changed : changed.status() != last_failure_) on_change_(changed.status());
    last_failure_ = changed.status();
  }
  return current_;
}

absl::StatusOr<bool> Certificates::Reload() {
  read_at_ = clock_.Now();
  CertificateFiles contents;
  for (const auto file :
       {&CertificateFiles::chain, &CertificateFiles::key, &CertificateFiles::client_ca}) {
    if ((paths_.*file).empty()) continue;
    absl::StatusOr<std::string> text = files_.Read(paths_.*file, kLargestPemBytes);
    if (!text.ok()) return Invalid(text.status().message());
    contents.*file = *std::move(text);
  }
  if (current_ && contents == *current_) return false;
  BURSAR_RETURN_IF_ERROR(CheckUsable(contents, verifies_clients(), read_at_));
  current_ = std::make_shared<const CertificateFiles>(std::move(contents));
  return true;
}

}  // namespace bursar
