package sign

import (
	"encoding/pem"
	"fmt"
	"regexp"
	"strings"
)

var pemBlock = regexp.MustCompile(`(?s)-----BEGIN[\s\p{Zs}]([^-]+)-----(.*?)-----END[\s\p{Zs}][^-]+-----`)

// RepairPEM undoes what editors, shells, forms and JSON files do to PEM: line
// breaks that were changed, escaped, turned into spaces or lost, and indentation.
// What stands between the blocks is dropped.
func RepairPEM(text string) []byte {
	var repaired []byte
	unescaped := strings.NewReplacer(`\\n`, "\n", `\n`, "\n", `\r`, "\n", `\/`, "/").Replace(text)
	for _, block := range pemBlock.FindAllStringSubmatch(unescaped, -1) {
		kind, body := strings.Join(strings.Fields(block[1]), " "), strings.Join(strings.Fields(block[2]), "\n")
		repaired = fmt.Appendf(repaired, "-----BEGIN %s-----\n%s\n-----END %[1]s-----\n", kind, body)
	}
	return repaired
}

// firstBlock returns the first whose type ends in kind, or nil.
func firstBlock(text, kind string) *pem.Block {
	for block, rest := pem.Decode(RepairPEM(text)); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, kind) {
			return block
		}
	}
	return nil
}

// privateKeyBlock skips what tools put before the key, such as EC PARAMETERS.
func privateKeyBlock(text string) []byte {
	if key := firstBlock(text, "PRIVATE KEY"); key != nil {
		return pem.EncodeToMemory(key)
	}
	return nil
}
