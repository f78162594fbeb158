package main

import (
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wayleave-pce/wayleave/internal/document"
)

// valueFlag reads its text as the same value is read in a file. A list may be
// separated by commas, and the flag repeated.
type valueFlag struct {
	target   any
	typeName string
}

func bind(command *cobra.Command, target any, name, typeName, usage string) {
	command.Flags().Var(valueFlag{target, typeName}, name, usage)
}

func (f valueFlag) String() string { return "" }
func (f valueFlag) Type() string   { return f.typeName }

func (f valueFlag) Set(text string) error {
	target := reflect.ValueOf(f.target).Elem()
	value := document.Value{Kind: document.Scalar, Text: text}
	if target.Kind() == reflect.Slice {
		value.Kind = document.List
		for item := range strings.SplitSeq(text, ",") {
			value.Items = append(value.Items, document.Value{Kind: document.Scalar, Text: item})
		}
	}
	parsed := reflect.New(target.Type())
	if err := document.Decode(&value, parsed.Interface()); err != nil {
		return errors.Unwrap(err) // A flag has no line.
	}
	if target.Kind() == reflect.Slice {
		target.Set(reflect.AppendSlice(target, parsed.Elem()))
	} else {
		target.Set(parsed.Elem())
	}
	return nil
}

// logFormat is "text" or "json".
type logFormat string

func (f *logFormat) UnmarshalText(text []byte) error {
	if *f = logFormat(text); *f != "text" && *f != "json" {
		return fmt.Errorf("%q is not text or json", text)
	}
	return nil
}

// logFlags adds the flags of a command that logs.
func logFlags(command *cobra.Command, level slog.Level) func() *slog.Logger {
	var format logFormat
	bind(command, &level, "log-level", "level", "debug, info, warn or error (default "+strings.ToLower(level.String())+")")
	bind(command, &format, "log-format", "format", "text or json (default text)")
	return func() *slog.Logger {
		options := &slog.HandlerOptions{Level: level}
		if format == "json" {
			return slog.New(slog.NewJSONHandler(command.ErrOrStderr(), options))
		}
		return slog.New(slog.NewTextHandler(command.ErrOrStderr(), options))
	}
}
