#include "io/naming.hpp"

namespace hdsdp::io {

void naming(const std::string& path, const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(printable(path) + ": " + error.what());
  } catch (const ResourceError& error) {
    throw ResourceError(printable(path) + ": " + error.what());
  }
}

}  // namespace hdsdp::io
