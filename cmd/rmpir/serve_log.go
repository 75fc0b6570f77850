package main

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"
)

// A logLevel is the value of --log-level. Unlike a slog.Level, it refuses offsets such as "info+2".
type logLevel slog.Level

func (l *logLevel) UnmarshalText(text []byte) error {
	for _, level := range []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError} {
		if strings.EqualFold(string(text), level.String()) {
			*l = logLevel(level)
			return nil
		}
	}
	return fmt.Errorf("%q is not a level: use debug, info, warn or error", text)
}

// announce logs an address whatever the level is, because scripts wait for it to learn the port.
func announce(log *slog.Logger, message string, attributes ...any) {
	record := slog.NewRecord(time.Now(), slog.LevelInfo, message, 0)
	record.Add(attributes...)
	log.Handler().Handle(context.Background(), record)
}
