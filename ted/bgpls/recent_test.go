package bgpls

import (
	"regexp"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

func TestRecentMessagesAreDecoded(t *testing.T) {
	inSession(t, Peer{}, func(t *testing.T, p *piped, speaker *lab.BGPSpeaker) {
		link := testLink(1, 1, 2)
		deliver(speaker, testNode(1).Announce(), link.Announce(), lab.BGPKeepalive(), lab.BGPWithdraw(link.NLRI()),
			lab.BGPMessage(lab.BGPTypeNotification, []byte{6, 2}))
		messages := p.Messages(loopback)
		want := []string{
			`^sent OPEN AS 65002, router ID 192.0.2.100, hold time 1m30s`, `^received OPEN AS 65002`, `^sent UPDATE\s+End-of-RIB$`,
			`^received UPDATE\s+announces \w+: node isis.*"r1"`, `announces \w+: link from isis\S+1 to isis\S+2 .*"te_metric":20`,
			`withdraws \w{32}$`, `^received NOTIFICATION 6/2 \(.*shutdown`,
		}
		if len(messages) != len(want) {
			t.Fatalf("got %+v", messages)
		}
		for i, message := range messages {
			if text := message.Direction + " " + message.Text; !regexp.MustCompile(want[i]).MatchString(text) {
				t.Errorf("got %s, want %s", text, want[i])
			}
		}
	})
}
