#include "io/stream/encoding.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "text/text.hpp"

namespace hdsdp::io {
namespace {

constexpr std::size_t sample_bytes = 512;
constexpr std::size_t units_at_once = 4096;
constexpr std::uint32_t byte_order_mark = 0xfeff;

struct WideEncoding {
  std::size_t width = 2;
  bool big_endian = false;

  [[nodiscard]] std::uint32_t unit(std::string_view bytes, std::size_t at) const {
    std::uint32_t code = 0;
    for (std::size_t k = 0; k < width; ++k) {
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    return code;
  }

  // A mark, or mostly ASCII characters; never a NUL.
  [[nodiscard]] bool fits(std::string_view head) const {
    std::size_t ascii = 0;
    for (std::size_t at = 0; at + width <= head.size(); at += width) {
      if (unit(head, at) == 0) return false;
      if (unit(head, at) < 0x80) ++ascii;
    }
    return head.size() >= width && (unit(head, 0) == byte_order_mark || 2 * ascii > head.size() / width);
  }
};

// Characters beyond 16 bits can only stand in comments, so any three bytes will do for them.
void append_utf8(std::uint32_t code, std::string& text) {
  const auto put = [&](std::uint32_t byte) { text += static_cast<char>(byte); };
  code = std::min<std::uint32_t>(code, 0xfffd);
  if (code < 0x80) return put(code);
  if (code < 0x800) {
    put(0xc0 | code >> 6);
  } else {
    put(0xe0 | code >> 12);
    put(0x80 | (code >> 6 & 0x3f));
  }
  put(0x80 | (code & 0x3f));
}

Input narrowed(Input input, WideEncoding encoding) {
  return Input([input = std::move(input), encoding, text = std::string()](std::span<char> buffer) mutable {
    while (text.empty()) {
      std::string wide(units_at_once * encoding.width, '\0');
      wide.resize(input.read(wide));
      if (wide.empty()) break;
      if (wide.size() % encoding.width != 0) {
        refuse("the UTF-{} text is cut short within a character", 8 * encoding.width);
      }
      for (std::size_t at = 0; at < wide.size(); at += encoding.width) {
        if (const std::uint32_t code = encoding.unit(wide, at); code != byte_order_mark)
          append_utf8(code, text);
      }
    }
    const std::size_t count = text.copy(buffer.data(), buffer.size());
    text.erase(0, count);
    return count;
  });
}

}  // namespace

Input decoded(Input input) {
  const std::string_view head = input.peek(sample_bytes);
  for (const WideEncoding encoding : {WideEncoding{4, false}, {4, true}, {2, false}, {2, true}}) {
    if (encoding.fits(head)) return narrowed(std::move(input), encoding);
  }
  constexpr std::size_t tar_mark_at = 257;
  if (head.find('\0') != std::string_view::npos) {
    if (head.find("ustar") == tar_mark_at) refuse("this is a tar archive; unpack it");
    refuse("holds binary data of no known format: it begins with {}", excerpt(head.substr(0, 8)));
  }
  for (std::array<char, 3> mark{}; input.peek(mark.size()) == "\xef\xbb\xbf";) input.read(mark);
  return input;
}

}  // namespace hdsdp::io
