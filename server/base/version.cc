#include "server/base/version.h"

namespace bursar {

std::string Version() { return BURSAR_VERSION; }

}  // namespace bursar
