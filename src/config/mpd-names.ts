// The names that MPD knows. They tell a setting that moonlet has no use for from a mistake.

const names = (text: string): string[] => text.trim().split(/\s+/);

export const mpdBlocks = names(`
  archive_plugin audio_output database decoder filter input input_cache neighbors partition playlist_plugin resampler
`);

export const mpdSettings = names(`
  audio_buffer_size audio_output_format auto_update auto_update_depth bind_to_address connection_timeout db_file
  default_permissions filesystem_charset follow_inside_symlinks follow_outside_symlinks group host_permissions
  http_proxy_host http_proxy_password http_proxy_port http_proxy_user include include_optional inhibit_idle
  local_permissions log_file log_level max_command_list_size max_connections max_output_buffer_size
  max_playlist_length metadata_to_use mixer_type mixramp_analyzer music_directory password pid_file
  playlist_directory port replaygain replaygain_limit replaygain_missing_preamp replaygain_preamp restore_paused
  samplerate_converter save_absolute_paths_in_playlists state_file state_file_interval sticker_file user
  volume_normalization zeroconf_enabled zeroconf_name
`);

/** MPD 0.24 takes these with a warning. */
export const obsoleteMpdSettings = names("buffer_before_play gapless_mp3_playback id3v1_encoding");

/** Of every plugin together. */
export const mpdBlockSettings = names(`
  accuracy allowed_formats always_off always_on analyzeduration app_id app_secret as_directory at_end attenuation
  auto_channels auto_destination_ports auto_format auto_resample autostart basic bind_to_address bitrate buffer_time
  cacert cache_directory channel_map client_name close_on_pause command complexity compress compression config_file
  connect_timeout default_byte_order default_device default_fade default_format default_genre default_songlength
  description destination_ports device dop driver dscp_class dsd dsd_native dsd_usb emulate_amiga emulate_amiga_type
  enabled encoder encoding enumerate exclusive filter filters flags format format_id format_path genre graph
  hide_playlist_targets hog_device host interface interpolation_filter keepalive kernal loop loop_count
  low_speed_limit low_speed_time lsbitfirst max_clients media_role mixer_control mixer_device mixer_enabled
  mixer_index mixer_type mode mount name oggchaining oggflac options opustags override_mptm_interp_filter packet_loss
  passband_end password path period_time phase_response player plugin port ports precision priority probesize
  protocol proxy proxy_password proxy_user public quality remote repeat_count replay_gain_handler resampling_mode
  ringbuffer_size routes sample_rate scale_volume server server_name signal sink size songlength_database soundfont
  source_ports speed stereo_separation stop_dsd_silence stopband_begin sync sync_samples tags target tcp_keepalive
  tcp_keepidle tcp_keepintvl thesycon_dsd_workaround threads timeout tls type url use_mmap user username vbr verbose
  verify_host verify_peer volume_ramping website write_size zeroconf
`);
