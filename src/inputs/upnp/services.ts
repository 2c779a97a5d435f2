// The three services of a MediaRenderer:1. Names and error codes are those of their specifications.
import { hidePasswords } from "../../base/passwords.js";
import type { OutputSet } from "../../player/output-set.js";
import type { Cast } from "./cast.js";
import { type Action, secondsIn, type Service, UpnpError, type Values, xmlText } from "./description.js";

const NOT_IMPLEMENTED = "NOT_IMPLEMENTED";
/** Stands for "not supported" in a counter. */
const NO_COUNT = 2 ** 31 - 1;

const clock = (seconds = 0): string =>
  `${Math.floor(seconds / 3600)}:${new Date(seconds * 1000).toISOString().slice(14, 19)}`;

/** AVTransport and RenderingControl send all their variables in one, as a document. */
function lastChange(kind: "AVT" | "RCS", values: Values): Values {
  const entries = Object.entries(values).map(
    ([name, value]) => `<${name}${/^(Volume|Mute)$/.test(name) ? ' channel="Master"' : ""} val="${xmlText(value)}"/>`,
  );
  return {
    LastChange: `<Event xmlns="urn:schemas-upnp-org:metadata-1-0/${kind}/"><InstanceID val="0">${entries.join("")}</InstanceID></Event>`,
  };
}

const getter = (gives: string, takes = "InstanceID"): Action => ({ takes, gives, needs: "read" });
const control = (run: Action["run"], takes = ""): Action => ({ takes: `InstanceID ${takes}`, needs: "player", run });

function refuseUnless(isPossible: unknown, code = 701, message = "Transition not available"): void {
  if (!isPossible) throw new UpnpError(code, message);
}

/** The only track is number 1. */
function seekTargetSeconds(unit: string, target: string | undefined): number | undefined {
  if (unit !== "TRACK_NR") return secondsIn(target);
  return target === "1" ? 0 : undefined;
}

export function avTransport(cast: Cast): Service {
  const { playback } = cast;
  function evented(): Values {
    const { current, next } = cast;
    const uri = hidePasswords(current?.uri ?? "");
    const metadata = hidePasswords(current?.metadata ?? "");
    const duration = clock(playback.progress()?.durationSeconds ?? current?.durationSeconds);
    const states = { play: "PLAYING", pause: "PAUSED_PLAYBACK", stop: current ? "STOPPED" : "NO_MEDIA_PRESENT" };
    const actions = { play: "Pause,Stop,Seek", pause: "Play,Stop,Seek", stop: current ? "Play,Seek" : "" };
    return {
      TransportState: states[playback.state],
      TransportStatus: playback.error === undefined ? "OK" : "ERROR_OCCURRED",
      TransportPlaySpeed: 1,
      CurrentTransportActions: actions[playback.state] + (cast.canSkip ? ",Next" : ""),
      CurrentPlayMode: "NORMAL",
      PlaybackStorageMedium: current ? "NETWORK" : "NONE",
      PossiblePlaybackStorageMedia: "NETWORK",
      RecordStorageMedium: NOT_IMPLEMENTED,
      PossibleRecordStorageMedia: NOT_IMPLEMENTED,
      RecordMediumWriteStatus: NOT_IMPLEMENTED,
      CurrentRecordQualityMode: NOT_IMPLEMENTED,
      PossibleRecordQualityModes: NOT_IMPLEMENTED,
      NumberOfTracks: current ? 1 : 0,
      CurrentTrack: current ? 1 : 0,
      CurrentTrackDuration: duration,
      CurrentMediaDuration: duration,
      CurrentTrackURI: uri,
      CurrentTrackMetaData: metadata,
      AVTransportURI: uri,
      AVTransportURIMetaData: metadata,
      NextAVTransportURI: hidePasswords(next?.uri ?? ""),
      NextAVTransportURIMetaData: hidePasswords(next?.metadata ?? ""),
    };
  }
  function seek({ Unit: unit = "", Target: target }: Partial<Record<string, string>>): Promise<void> {
    refuseUnless(/^(REL_TIME|ABS_TIME|TRACK_NR)$/.test(unit), 710, "Seek mode not supported");
    const seconds = seekTargetSeconds(unit, target);
    refuseUnless(
      seconds !== undefined && seconds <= (playback.progress()?.durationSeconds ?? Infinity),
      711,
      "Illegal seek target",
    );
    refuseUnless(cast.current);
    return cast.seek(seconds ?? 0);
  }
  return {
    name: "AVTransport",
    types: {
      A_ARG_TYPE_InstanceID: "ui4",
      NumberOfTracks: "ui4",
      CurrentTrack: "ui4",
      RelativeCounterPosition: "i4",
      AbsoluteCounterPosition: "i4",
      TransportState: ["STOPPED", "PLAYING", "PAUSED_PLAYBACK", "NO_MEDIA_PRESENT"],
      TransportStatus: ["OK", "ERROR_OCCURRED"],
      TransportPlaySpeed: ["1"],
      CurrentPlayMode: ["NORMAL"],
      A_ARG_TYPE_SeekMode: ["TRACK_NR", "REL_TIME", "ABS_TIME"],
    },
    state() {
      const time = clock(playback.progress()?.elapsedSeconds);
      return {
        ...evented(),
        RelativeTimePosition: time,
        AbsoluteTimePosition: time,
        RelativeCounterPosition: NO_COUNT,
        AbsoluteCounterPosition: NO_COUNT,
      };
    },
    events: () => lastChange("AVT", evented()),
    actions: {
      SetAVTransportURI: {
        takes: "InstanceID CurrentURI=AVTransportURI CurrentURIMetaData=AVTransportURIMetaData",
        needs: "add",
        run: (args) => cast.setCurrent(args.CurrentURI ?? "", args.CurrentURIMetaData ?? ""),
      },
      SetNextAVTransportURI: {
        takes: "InstanceID NextURI=NextAVTransportURI NextURIMetaData=NextAVTransportURIMetaData",
        needs: "add",
        run: (args) => cast.setNext(args.NextURI ?? "", args.NextURIMetaData ?? ""),
      },
      Play: control(({ Speed: speed = "1" }) => {
        refuseUnless(speed === "1", 717, "Play speed not supported");
        refuseUnless(cast.current, 702, "No contents");
        return cast.play();
      }, "Speed=TransportPlaySpeed"),
      Pause: control(() => {
        refuseUnless(playback.state !== "stop");
        return cast.pause();
      }),
      Stop: control(() => cast.stop()),
      Seek: control(seek, "Unit=A_ARG_TYPE_SeekMode Target=A_ARG_TYPE_SeekTarget"),
      Next: control(() => {
        refuseUnless(cast.canSkip, 711, "Illegal seek target");
        return cast.skip();
      }),
      Previous: control(() => seek({ Unit: "TRACK_NR", Target: "1" })),
      SetPlayMode: control(
        ({ NewPlayMode: mode }) => refuseUnless(mode === "NORMAL", 712, "Play mode not supported"),
        "NewPlayMode=CurrentPlayMode",
      ),
      GetMediaInfo: getter(`NrTracks=NumberOfTracks MediaDuration=CurrentMediaDuration CurrentURI=AVTransportURI
        CurrentURIMetaData=AVTransportURIMetaData NextURI=NextAVTransportURI NextURIMetaData=NextAVTransportURIMetaData
        PlayMedium=PlaybackStorageMedium RecordMedium=RecordStorageMedium WriteStatus=RecordMediumWriteStatus`),
      GetTransportInfo: getter(
        "CurrentTransportState=TransportState CurrentTransportStatus=TransportStatus CurrentSpeed=TransportPlaySpeed",
      ),
      GetPositionInfo: getter(`Track=CurrentTrack TrackDuration=CurrentTrackDuration TrackMetaData=CurrentTrackMetaData
        TrackURI=CurrentTrackURI RelTime=RelativeTimePosition AbsTime=AbsoluteTimePosition
        RelCount=RelativeCounterPosition AbsCount=AbsoluteCounterPosition`),
      GetDeviceCapabilities: getter(
        "PlayMedia=PossiblePlaybackStorageMedia RecMedia=PossibleRecordStorageMedia RecQualityModes=PossibleRecordQualityModes",
      ),
      GetTransportSettings: getter("PlayMode=CurrentPlayMode RecQualityMode=CurrentRecordQualityMode"),
      GetCurrentTransportActions: getter("Actions=CurrentTransportActions"),
    },
  };
}

export function renderingControl(outputs: OutputSet): Service {
  function state(): Values {
    return {
      Volume: outputs.volume ?? 100,
      Mute: Number(outputs.isMuted),
      PresetNameList: "FactoryDefaults",
    };
  }
  const CHANNEL = "Channel=A_ARG_TYPE_Channel";
  return {
    name: "RenderingControl",
    types: {
      A_ARG_TYPE_InstanceID: "ui4",
      Volume: "ui2",
      Mute: "boolean",
      A_ARG_TYPE_Channel: ["Master"],
      A_ARG_TYPE_PresetName: ["FactoryDefaults"],
    },
    state,
    events: () => lastChange("RCS", state()),
    actions: {
      GetVolume: getter("CurrentVolume=Volume", `InstanceID ${CHANNEL}`),
      GetMute: getter("CurrentMute=Mute", `InstanceID ${CHANNEL}`),
      ListPresets: getter("CurrentPresetNameList=PresetNameList"),
      SelectPreset: control(
        ({ PresetName: name }) => refuseUnless(name === "FactoryDefaults", 701, "Invalid Name"),
        "PresetName=A_ARG_TYPE_PresetName",
      ),
      SetVolume: control(({ DesiredVolume: volume = "" }) => {
        refuseUnless(/^\d+$/.test(volume) && Number(volume) <= 100, 601, "Argument Value Out of Range");
        return outputs.setVolume(Number(volume));
      }, `${CHANNEL} DesiredVolume=Volume`),
      SetMute: control(({ DesiredMute: text = "" }) => {
        refuseUnless(/^(0|1|true|false|yes|no)$/i.test(text), 402, "Invalid Args");
        return outputs.setMuted(/^(1|true|yes)$/i.test(text));
      }, `${CHANNEL} DesiredMute=Mute`),
    },
  };
}

export function connectionManager(sinks: string): Service {
  const state = (): Values => ({ SourceProtocolInfo: "", SinkProtocolInfo: sinks, CurrentConnectionIDs: 0 });
  return {
    name: "ConnectionManager",
    types: {
      A_ARG_TYPE_ConnectionID: "i4",
      A_ARG_TYPE_AVTransportID: "i4",
      A_ARG_TYPE_RcsID: "i4",
      A_ARG_TYPE_Direction: ["Input", "Output"],
      A_ARG_TYPE_ConnectionStatus: [
        "OK",
        "ContentFormatMismatch",
        "InsufficientBandwidth",
        "UnreliableChannel",
        "Unknown",
      ],
    },
    state,
    events: state,
    actions: {
      GetProtocolInfo: getter("Source=SourceProtocolInfo Sink=SinkProtocolInfo", ""),
      GetCurrentConnectionIDs: getter("ConnectionIDs=CurrentConnectionIDs", ""),
      GetCurrentConnectionInfo: {
        ...getter(
          `RcsID=A_ARG_TYPE_RcsID AVTransportID=A_ARG_TYPE_AVTransportID ProtocolInfo=A_ARG_TYPE_ProtocolInfo
          PeerConnectionManager=A_ARG_TYPE_ConnectionManager PeerConnectionID=A_ARG_TYPE_ConnectionID
          Direction=A_ARG_TYPE_Direction Status=A_ARG_TYPE_ConnectionStatus`,
          "ConnectionID=A_ARG_TYPE_ConnectionID",
        ),
        run({ ConnectionID: id }) {
          refuseUnless(id === "0", 706, "Invalid connection reference");
          return { RcsID: 0, AVTransportID: 0, PeerConnectionID: -1, Direction: "Input", Status: "OK" };
        },
      },
    },
  };
}
