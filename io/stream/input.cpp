#include "io/stream/input.hpp"

#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "text/text.hpp"

namespace hdsdp::io {

Input Input::from_file(const std::string& path) {
  std::FILE* opened = std::fopen(path.c_str(), "rbe");
  if (opened == nullptr) refuse("cannot be opened: {}", std::strerror(errno));
  const std::shared_ptr<std::FILE> file(opened,
                                        [](std::FILE* done) { static_cast<void>(std::fclose(done)); });
  return Input([file](std::span<char> buffer) {
    for (;;) {
      const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get());
      if (std::ferror(file.get()) == 0) return count;
      if (errno != EINTR) refuse("cannot be read: {}", std::strerror(errno));
      std::clearerr(file.get());
      if (count > 0) return count;
    }
  });
}

Input Input::from_memory(std::string_view text) {
  return Input([text](std::span<char> buffer) mutable {
    const std::size_t count = text.copy(buffer.data(), buffer.size());
    text.remove_prefix(count);
    return count;
  });
}

std::size_t Input::pull(std::span<char> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size() && !ended_) {
    const std::size_t count = source_(buffer.subspan(filled));
    ended_ = count == 0;
    filled += count;
  }
  return filled;
}

std::string_view Input::peek(std::size_t count) {
  if (const std::size_t held = ahead_.size(); held < count) {
    ahead_.resize(count);
    ahead_.resize(held + pull(std::span(ahead_).subspan(held)));
  }
  return std::string_view(ahead_).substr(0, count);
}

std::size_t Input::read(std::span<char> buffer) {
  std::size_t filled = ahead_.copy(buffer.data(), buffer.size());
  ahead_.erase(0, filled);
  filled += pull(buffer.subspan(filled));
  position_ += static_cast<Index>(filled);
  return filled;
}

Index regular_file_size(const std::string& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : -1;
}

}  // namespace hdsdp::io
