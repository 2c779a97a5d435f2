#!/bin/bash
# FFmpeg's libraries for sound alone, from Debian's source. Debian's own build brings 179 MB, mostly for video.
# It must have every format and protocol that `decoders` and `urlhandlers` name. `amovie` and `file` are there for
# filter graphs, which read a room's impulse response with them.
set -euo pipefail

sed -n 's/^deb /deb-src /p' /etc/apt/sources.list >/etc/apt/sources.list.d/source.list
apt-get update
# The newest that the mirror has whole.
for version in $(apt-cache madison ffmpeg | awk '/Sources$/ { print $3 }' | sort --version-sort --reverse); do
  apt-get source --tar-only --download-only "ffmpeg=$version" && break
done
tar --extract --strip-components=1 --file ffmpeg_*.orig.tar.xz

decoders=$(sed -n '/audio codecs/,/subtitles/s/.* ff_\(.*\)_decoder;/\1/p' libavcodec/allcodecs.c | paste -sd,)
filters=$(sed -n 's/.* ff_af_\(.*\);/\1/p' libavfilter/allfilters.c | paste -sd,)
./configure --prefix=/in/ffmpeg --arch="${TRIPLET%%-*}" --target-os=linux --cross-prefix="$TRIPLET-" \
  --enable-shared --disable-static --disable-debug --disable-doc --disable-programs --disable-x86asm \
  --disable-autodetect --disable-avdevice --disable-swscale --disable-everything \
  --enable-zlib --enable-libmp3lame --enable-libopus --enable-libvorbis --enable-libopenmpt --enable-libgme --enable-gnutls \
  --enable-protocol=file,tcp,udp,tls,http,https,rtp,srtp,mmsh,mmst,rtmp,rtmps,rtmpt,rtmpts,ffrtmphttp \
  --enable-demuxers --enable-filter="$filters,amovie" --enable-decoder="$decoders,libopus,libvorbis" \
  --enable-parser=aac,aac_latm,ac3,amr,cook,dca,dvaudio,flac,gsm,mlp,mpegaudio,opus,sbc,sipr,tak,vorbis \
  --enable-encoder='aac,alac,flac,libmp3lame,libopus,libvorbis,mp2,pcm_*' \
  --enable-muxer='adts,flac,mp2,mp3,oga,ogg,opus,wav,pcm_*'
make -j"$(nproc)"
make install DESTDIR=/work/installed
cp -a installed/in/ffmpeg/{include,lib} /out
cp COPYING.LGPLv2.1 VERSION /out
