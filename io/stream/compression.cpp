#include "io/stream/compression.hpp"

#include <bzlib.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "io/limits.hpp"
#include "text/text.hpp"

namespace hdsdp::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece_bytes = std::size_t{1} << 16;
constexpr int gzip_framing = 16;     // added to zlib's window size
constexpr int zlib_memory = 8;       // zlib's default
constexpr int bzip2_block_size = 9;  // bzip2's default

enum class Way { pack, unpack };
enum class Progress { going, ended, damaged };

// One compressed stream of zlib or libbz2, in either direction.
class Codec {
 public:
  Codec(Compression compression, Way way) : bzip2_(compression == Compression::bzip2), way_(way) {
    const int window = MAX_WBITS + (compression == Compression::gzip ? gzip_framing : 0);
    int code = 0;
    if (bzip2_) {
      code = way == Way::pack ? BZ2_bzCompressInit(&bz_, bzip2_block_size, 0, 0)
                              : BZ2_bzDecompressInit(&bz_, 0, 0);
    } else if (way == Way::pack) {
      code = deflateInit2(&z_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, window, zlib_memory, Z_DEFAULT_STRATEGY);
    } else {
      code = inflateInit2(&z_, window);
    }
    if (code != 0) throw std::bad_alloc();
  }
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  ~Codec() {
    if (bzip2_) {
      way_ == Way::pack ? BZ2_bzCompressEnd(&bz_) : BZ2_bzDecompressEnd(&bz_);
    } else {
      way_ == Way::pack ? deflateEnd(&z_) : inflateEnd(&z_);
    }
  }

  // Shortens `in` and `out` by what it read and wrote. Both must be shorter than 4 GiB.
  Progress step(std::string_view& in, std::span<char>& out, bool finish) {
    if (bzip2_) {
      const int code = run(bz_, in, out, [&] {
        return way_ == Way::pack ? BZ2_bzCompress(&bz_, finish ? BZ_FINISH : BZ_RUN) : BZ2_bzDecompress(&bz_);
      });
      if (code == BZ_MEM_ERROR) throw std::bad_alloc();
      if (code == BZ_STREAM_END) return Progress::ended;
      return code < 0 ? Progress::damaged : Progress::going;
    }
    const int code = run(z_, in, out, [&] {
      return way_ == Way::pack ? deflate(&z_, finish ? Z_FINISH : Z_NO_FLUSH) : inflate(&z_, Z_NO_FLUSH);
    });
    if (code == Z_MEM_ERROR) throw std::bad_alloc();
    if (code == Z_STREAM_END) return Progress::ended;
    return code == Z_OK || code == Z_BUF_ERROR ? Progress::going : Progress::damaged;
  }

 private:
  template <class Stream, class Call>
  static int run(Stream& stream, std::string_view& in, std::span<char>& out, const Call& call) {
    stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(in.data()));
    stream.avail_in = static_cast<unsigned>(in.size());
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
    stream.avail_out = static_cast<unsigned>(out.size());
    const int code = call();
    in.remove_prefix(in.size() - stream.avail_in);
    out = out.last(stream.avail_out);
    return code;
  }

  bool bzip2_;
  Way way_;
  z_stream z_{};
  bz_stream bz_{};
};

// Reads streams that follow each other, as pigz and pbzip2 write them.
class Unpacker {
 public:
  Unpacker(Input input, Compression compression) : input_(std::move(input)), compression_(compression) {}

  std::size_t read(std::span<char> buffer) {
    buffer = buffer.first(std::min(buffer.size(), 16 * piece_bytes));
    std::span<char> room = buffer;
    while (room.size() == buffer.size()) {
      if (packed_.empty()) packed_ = {piece_.data(), input_.read(piece_)};
      const bool starved = packed_.empty();
      if (!codec_) {
        if (starved) return 0;
        // Tapes and some transfers pad a file with zeros.
        packed_.remove_prefix(std::min(packed_.find_first_not_of('\0'), packed_.size()));
        if (packed_.empty()) continue;
        codec_ = std::make_unique<Codec>(compression_, Way::unpack);
      }
      const Progress progress = codec_->step(packed_, room, false);
      if (progress == Progress::damaged) refuse("the {} data is damaged", to_string(compression_));
      if (progress == Progress::ended) {
        codec_.reset();
      } else if (starved && room.size() == buffer.size()) {
        refuse("the {} data is cut short", to_string(compression_));
      }
    }
    const std::size_t count = buffer.size() - room.size();
    check_expansion(count);
    return count;
  }

 private:
  void check_expansion(std::size_t count) {
    unpacked_ += static_cast<Index>(count);
    const bool array = compression_ == Compression::zlib;
    const Index expansion = array ? limits::array_expansion : limits::stream_expansion;
    if (unpacked_ > limits::expanded(input_.position(), expansion)) {
      refuse("the {} data expands beyond the limit of {} MiB plus {} times its size; decompress it first",
             to_string(compression_), limits::free_expansion >> 20, expansion);
    }
  }

  Input input_;
  Compression compression_;
  std::unique_ptr<Codec> codec_;
  std::vector<char> piece_ = std::vector<char>(piece_bytes);
  std::string_view packed_;
  Index unpacked_ = 0;
};

}  // namespace

std::string_view to_string(Compression compression) {
  constexpr std::array<std::string_view, 4> names{"plain", "gzip", "bzip2", "zlib"};
  return names.at(static_cast<std::size_t>(compression));
}

Compression detect_compression(Input& input) {
  const std::string_view head = input.peek(6);
  if (head.starts_with("\x1f\x8b")) return Compression::gzip;
  if (head.starts_with("BZh")) return Compression::bzip2;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> others{
      {{"\xfd\x37zXZ"sv, "xz"},
       {"\x28\xb5\x2f\xfd"sv, "zstd"},
       {"PK\x03\x04"sv, "zip"},
       {"7z\xbc\xaf"sv, "7z"},
       {"\x1f\x9d"sv, "compress"}}};
  for (const auto& [mark, name] : others) {
    if (head.starts_with(mark)) refuse("this is a {} file; unpack it, or use gzip or bzip2", name);
  }
  return Compression::none;
}

Input decompressed(Input input, Compression compression) {
  if (compression == Compression::none) return input;
  const auto unpacker = std::make_shared<Unpacker>(std::move(input), compression);
  return Input([unpacker](std::span<char> buffer) { return unpacker->read(buffer); });
}

Output compressing(Output target, Compression compression) {
  if (compression == Compression::none) return target;
  const auto codec = std::make_shared<Codec>(compression, Way::pack);
  return [codec, target = std::move(target)](std::string_view bytes, bool last) {
    std::vector<char> piece(piece_bytes);
    for (bool ended = false; last ? !ended : !bytes.empty();) {
      std::span<char> room = piece;
      const Progress progress = codec->step(bytes, room, last);
      if (progress == Progress::damaged) throw ResourceError("compression failed");
      ended = progress == Progress::ended;
      target({piece.data(), piece.size() - room.size()}, ended);
    }
  };
}

}  // namespace hdsdp::io
