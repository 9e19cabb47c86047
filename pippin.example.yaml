# Copy this to pippin.yaml. Only apps and bundleId are required; docs/settings.md has the rest.
apps:
  - bundleId: com.example.app
    # appAppleId: 1234567890
    # An In-App Purchase key from App Store Connect lets Pippin recover what it misses, and sign offers.
    # serverApi: { issuerId: YOUR-ISSUER-ID, keyId: YOUR-KEY-ID, privateKeyFile: key.p8 }
    # Only for StoreKit 1 receipts and V1 notifications.
    # sharedSecret: ${APPLE_SECRET}
    products:
      - { id: pro.monthly, type: auto-renewable, group: main, entitlements: [pro] }
      - { id: lifetime, type: non-consumable, entitlements: [pro] }
      - { id: pass.30, type: non-renewing, duration: P30D, entitlements: [pro] }
      - { id: gems.100, type: consumable, credits: { gems: 100 } }

# Who gets a purchase that a second user posts: transfer, transfer-if-inactive or keep.
ownership: transfer

# App Review buys in the sandbox, so leave this open while a build is in review.
sandbox: everyone
# Lets the app call Pippin itself, with the JWT from your login.
# userTokens: { secret: '${JWT_SECRET}' }
